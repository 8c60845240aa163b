//! Turns the model and the results of the analysis into diagnostics.
