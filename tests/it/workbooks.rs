//! Export to Excel.
