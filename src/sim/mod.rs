//! Frame-level simulation. Shares no timing code with the analysis.
