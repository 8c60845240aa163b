//! Converts other tools' problems into networks.
