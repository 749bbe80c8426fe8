//! Functions whose parameters are injection points.

use crate::{Arguments, Dependency, Fault, Inject};

/// A function of up to twelve parameters, each of which is an [`Inject`] type.
///
/// Its injection points are named `0`, `1` and so on.
///
/// Only Vesna implements this trait, which may gain items.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a constructor",
    note = "a constructor is a function or closure whose parameters have their types written out and can be injected"
)]
pub trait Constructor<Parameters>: Send + Sync + 'static {
    /// What the function returns.
    type Output;

    #[doc(hidden)]
    fn dependencies() -> Vec<Dependency>;

    #[doc(hidden)]
    fn call(&self, arguments: &mut Arguments<'_>) -> Result<Self::Output, Fault>;
}

macro_rules! constructor {
    ($($parameter:ident $name:literal)*) => {
        impl<Function, Output, $($parameter: Inject),*> Constructor<($($parameter,)*)> for Function
        where
            Function: Fn($($parameter),*) -> Output + Send + Sync + 'static,
        {
            type Output = Output;

            fn dependencies() -> Vec<Dependency> {
                vec![$(Dependency::on::<$parameter>($name)),*]
            }

            fn call(&self, _arguments: &mut Arguments<'_>) -> Result<Output, Fault> {
                Ok(self($(_arguments.take::<$parameter>()?),*))
            }
        }
    };
}

constructor!();
constructor!(A "0");
constructor!(A "0" B "1");
constructor!(A "0" B "1" C "2");
constructor!(A "0" B "1" C "2" D "3");
constructor!(A "0" B "1" C "2" D "3" E "4");
constructor!(A "0" B "1" C "2" D "3" E "4" F "5");
constructor!(A "0" B "1" C "2" D "3" E "4" F "5" G "6");
constructor!(A "0" B "1" C "2" D "3" E "4" F "5" G "6" H "7");
constructor!(A "0" B "1" C "2" D "3" E "4" F "5" G "6" H "7" I "8");
constructor!(A "0" B "1" C "2" D "3" E "4" F "5" G "6" H "7" I "8" J "9");
constructor!(A "0" B "1" C "2" D "3" E "4" F "5" G "6" H "7" I "8" J "9" K "10");
constructor!(A "0" B "1" C "2" D "3" E "4" F "5" G "6" H "7" I "8" J "9" K "10" L "11");
