//! The demand-driven engine behind `iag`.
