use vesna_starter_plugins::{interface, plugin};

#[interface]
trait Generic {
    fn keep<T>(&self, value: T);
}

#[interface]
trait Mutable {
    fn fill(&self, buffer: &mut Vec<u8>);
}

#[interface]
trait Lending {
    fn name(&self) -> &str;
}

#[interface]
trait Calling {
    fn each(&self, visit: Box<dyn Fn(u8)>);
}

#[interface]
trait Consuming {
    fn end(self);
}

#[interface]
trait Extending: Clone {}

#[interface]
trait Typed {
    type Item;
}

#[interface]
trait Patching {
    fn patch(&self, age: Option<Option<u8>>);
}

#[interface]
trait Pairing {
    fn keep(&self, entry: (u8, &[u8]));
}

#[interface(version = "1")]
trait Versioned {}

plugin!(name = "two words");
plugin!(requires = ["store two"]);

fn main() {}
