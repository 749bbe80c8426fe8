//! What a route can say about its place in the document, as in `#[get("/", attribute = Hidden)]`.

/// A route's attribute that leaves it out of the document. It is still served.
#[derive(Clone, Copy, Debug)]
pub struct Hidden;

/// A route's attribute that names its group, in place of its controller's type.
#[derive(Clone, Copy, Debug)]
pub struct Tag(pub &'static str);

/// A route's attribute that marks it as deprecated, as `#[deprecated]` on its handler does.
#[derive(Clone, Copy, Debug)]
pub struct Deprecated;

/// A route's attribute that takes the place of its handler's doc comment, which the routes of a `Routes` bean lack.
#[derive(Clone, Copy, Debug)]
pub struct Doc(pub &'static str);
