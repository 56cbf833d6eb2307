//! The dissector for Wireshark: one Lua script, of the catalogue's tables and the code beside this
//! file.

mod tables;

/// How every version of the script begins. Only a file that begins so is ours to replace.
pub const SIGNATURE: &str = "-- The NEC display dissector, written by necscope";

/// Each part uses the locals of those before it.
const PARTS: [&str; 5] = [
    include_str!("framing.lua"),
    include_str!("message.lua"),
    include_str!("pairing.lua"),
    include_str!("tree.lua"),
    include_str!("transport.lua"),
];

pub fn dissector() -> String {
    let version = env!("CARGO_PKG_VERSION");
    format!(
        "{SIGNATURE} {version}.\n\
         -- `necscope wireshark --install` replaces this file, with any changes to it. MIT licence.\n\n\
         set_plugin_info({{ version = \"{version}\", description = \"NEC Display External Control\" }})\n\n\
         {}\n{}",
        tables::catalog(),
        PARTS.join("\n")
    )
}
