//! The command-line names of the core's enums. The core itself does not depend on clap.

use clap::builder::PossibleValue;

use crate::input::{self, DateOrder};
use crate::notation::Notation;
use crate::output::{self, diff};

/// Each row is a variant, its name, any aliases, and its help.
macro_rules! choices {
    ($type:ty { $($variant:ident $name:literal $(| $alias:literal)* => $help:literal,)* }) => {
        impl clap::ValueEnum for $type {
            fn value_variants<'a>() -> &'a [Self] {
                &[$(Self::$variant),*]
            }

            fn to_possible_value(&self) -> Option<PossibleValue> {
                Some(match self {
                    $(Self::$variant => PossibleValue::new($name)$(.alias($alias))*.help($help),)*
                })
            }
        }
    };
}

choices!(input::InputFormat {
    Auto "auto" => "Detect it by content",
    Capture "capture" | "pcap" | "pcapng" => "pcap or pcapng",
    Log "log" | "text" => "A text log, in any layout and notation",
    Raw "raw" => "The bytes as they were on the line",
});

choices!(DateOrder {
    DayFirst "day-first" | "dmy" => "17/03/2026",
    MonthFirst "month-first" | "mdy" => "03/17/2026",
});

choices!(output::RecordFormat {
    Text "text" => "An aligned listing, a line for each record",
    Jsonl "jsonl" | "json" | "ndjson" => "A JSON object on each line",
    Csv "csv" => "A table for a program",
    Xlsx "xlsx" => "An Excel workbook",
    Pcapng "pcapng" => "A capture for Wireshark, with the meanings as packet comments",
});

choices!(output::timeline::TimelineFormat {
    Text "text" => "A line for each change",
    Jsonl "jsonl" | "json" | "ndjson" => "A JSON object on each line",
    Csv "csv" => "A table for a program",
    Xlsx "xlsx" => "An Excel workbook",
});

choices!(diff::DiffFormat {
    Text "text" => "A list, display by display",
    Json "json" => "One JSON object",
});

choices!(output::sheet::SheetFormat {
    Text "text" => "A paragraph for each command",
    Csv "csv" => "A table for a program",
    Xlsx "xlsx" => "An Excel workbook",
    Markdown "markdown" | "md" => "A table for a README or a wiki",
});

choices!(Notation {
    Hex "hex" => "01 30 41",
    Packed "packed" => "013041",
    C "c" => r"\x01\x30\x41, for a string in C, C# or JavaScript",
    Array "0x" | "array" | "c-array" | "list" => "0x01, 0x30, 0x41, for an array",
    Python "python" | "py" => r"b'\x01\x30\x41'",
    Lua "lua" => r#""\001\048\065", for any version of Lua"#,
    VisualBasic "vb" | "visual-basic" | "vba" => "&H01, &H30, &H41",
    Crestron "crestron" => r"\x01\x30\x41, for SIMPL and SIMPL+",
    Amx "amx" => "$01,$30,$41",
    Extron "extron" | "percent" => "%01%30%41",
    Decimal "decimal" => "1,48,65",
    Raw "raw" => "The bytes themselves",
});
