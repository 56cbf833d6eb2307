//! What the name of a file says about its language.

use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    /// C, C++ and C#, in which a hex escape takes more than two digits.
    C,
    /// Its numeric escapes are decimal.
    Lua,
    /// Any other programming language.
    Program,
    /// A table, notes, configuration or a log.
    Other,
}

impl Language {
    pub fn of(path: &Path) -> Self {
        const C: &str = "c h cc cpp cxx hpp ino pde cs m";
        const PROGRAMS: &str = "py js mjs cjs jsx ts tsx sh bash zsh ps1 psm1 bat cmd axs axi usp \
            usl vb vbs bas java kt groovy go rs rb php pl swift dart brs st pas tcl mllc";
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let is_in = |list: &str| list.split(' ').any(|it| extension == it);
        match () {
            () if is_in(C) => Self::C,
            () if is_in("lua qplug") => Self::Lua,
            () if is_in(PROGRAMS) => Self::Program,
            () => Self::Other,
        }
    }
}
