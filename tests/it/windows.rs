//! What Windows needs, and the Windows build under Wine.
