//! A third-party starter in its smallest form.
