//! untidy
