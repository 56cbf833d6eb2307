//! The capture filter, widened to the wrappings that mirror ports put around packets.

use crate::input::capture::{LinkType, UDP_TUNNEL_PORTS};
use crate::protocol::wire::PORT;

pub struct CaptureFilter {
    /// What libpcap is given.
    pub program: String,
    /// What the user is told.
    pub description: String,
}

impl CaptureFilter {
    /// The user's own filter, or else one for the display's `port`.
    pub fn new(own: Option<&str>, port: Option<u16>, link: LinkType) -> Self {
        let is_cooked = matches!(link, LinkType::LINUX_SLL | LinkType::LINUX_SLL2);
        let Some(own) = own else {
            let port = format!("port {}", port.unwrap_or(PORT));
            let tunnels = UDP_TUNNEL_PORTS.map(|port| format!(" or udp dst port {port}")).concat();
            // GRE carries ERSPAN. The ICMP errors tell why an attempt to connect failed.
            let mut wanted = format!(
                "{port} or proto 47{tunnels} or icmp[0] = 3 or icmp[0] = 11 or (icmp6 and \
                 (ip6[40] = 1 or ip6[40] = 3))"
            );
            if is_cooked {
                // Here no filter can look behind a tag that the kernel has left on.
                wanted += " or ether proto 0x8100 or ether proto 0x88a8";
            }
            let description = format!("filter \"{port}\", and tunnels such as ERSPAN");
            return Self { program: with_tags(&wanted, link), description };
        };
        let blind = if is_cooked { " or behind two VLAN tags" } else { "" };
        let description =
            format!("filter \"{own}\", which does not look inside tunnels such as ERSPAN{blind}");
        // Each of these words moves the offsets for the rest of a filter, so it cannot be repeated.
        let moves_offsets = ["vlan", "mpls", "pppoes", "geneve"].iter().any(|it| own.contains(it));
        let is_final = moves_offsets || own.trim().is_empty();
        Self { program: if is_final { own.to_owned() } else { with_tags(own, link) }, description }
    }
}

/// Makes `filter` match behind one or two VLAN tags too, which a mirror port often leaves on.
fn with_tags(filter: &str, link: LinkType) -> String {
    if link != LinkType::ETHERNET {
        return filter.to_owned();
    }
    format!("({filter}) or (vlan and (({filter}) or (vlan and ({filter}))))")
}
