//! What a change did to findings and bounds.
