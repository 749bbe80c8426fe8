//! A fake or a mock in place of a bean.

use std::any::Any;
use std::fmt;
use std::sync::Arc;
use vesna::container::{Cardinality, Definition, Definitions};
use vesna::{Bean, Failure, Fault, FaultKind, Key, Lifecycle, PostProcessor, Runner, anyhow};

/// What stands in for a bean in a test: an `Arc<T>`, or a [`Bean`].
///
/// It takes the place of the bean that provides its type or one of its traits, along with that bean's name, labels and order.
/// The alternatives to that bean which have conditions go too. Of several beans, it replaces the one that is [named](Self::named),
/// or else the primary one.
#[derive(Clone)]
pub struct Replacement {
    definition: Definition,
    name: Option<String>,
    /// The plan has only a weak pointer, so that a mock is dropped with this.
    _instance: Option<Arc<dyn Any + Send + Sync>>,
}

impl<T: ?Sized + Send + Sync + 'static> From<Arc<T>> for Replacement {
    #[track_caller]
    fn from(instance: Arc<T>) -> Self {
        let weak = Arc::downgrade(&instance);
        let bean = Bean::new(move || weak.upgrade().ok_or_else(|| anyhow!("its test has ended")));
        Self { definition: bean.into(), name: None, _instance: Some(Arc::new(instance)) }
    }
}

impl<T: ?Sized> From<Bean<T>> for Replacement {
    fn from(bean: Bean<T>) -> Self {
        Self { definition: bean.into(), name: None, _instance: None }
    }
}

impl Replacement {
    /// Picks the bean of that name among several.
    #[must_use]
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    pub(crate) fn editor(&self) -> impl Fn(&mut Definitions<'_>) -> Result<(), Failure> + Send + Sync + use<> {
        let (definition, name) = (self.definition.clone(), self.name.clone());
        move |definitions| Ok(replace(definition.clone(), name.as_deref(), definitions)?)
    }
}

impl fmt::Debug for Replacement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.definition.fmt(f)
    }
}

fn replace(mut own: Definition, name: Option<&str>, definitions: &mut Definitions<'_>) -> Result<(), Fault> {
    // Many beans have these, and a fake that does too is no stand-in for them all.
    let roles = [Key::of::<dyn Lifecycle>(), Key::of::<dyn Runner>(), Key::of::<dyn PostProcessor>()];
    let keys: Vec<_> = own.provides().filter(|key| !roles.contains(key)).cloned().collect();
    let is_itself = |bean: &Definition| bean.key() == own.key() && bean.location == own.location;
    let fits = |bean: &Definition| {
        !is_itself(bean) && bean.decorates().is_none() && bean.provides().any(|key| keys.contains(key))
    };

    let mut replaced: Vec<_> =
        definitions.iter().filter(|bean| fits(bean) && name.is_none_or(|name| bean.name == name)).collect();
    // Beans with conditions are alternatives to each other, unless their type is one that is taken as a list.
    let points = || definitions.iter().flat_map(Definition::dependencies);
    let is_listed =
        points().any(|point| matches!(point.shape(), Some((Cardinality::All, _))) && keys.contains(point.key()));
    if replaced.iter().filter(|bean| is_listed || bean.conditions.is_empty()).count() > 1 {
        let list: String = replaced.iter().map(|bean| format!("\n  - {bean}")).collect();
        replaced.retain(|bean| bean.primary);
        if replaced.len() != 1 {
            let description = format!("The replacement {own} fits several beans:\n{list}");
            return Err(Fault::new(
                FaultKind::Definition,
                description,
                "Pick one, as in `Replacement::from(fake).named(\"name\")`.",
            ));
        }
    }
    let Some(model) = replaced.iter().min_by_key(|bean| !bean.conditions.is_empty()) else {
        let types = Vec::from_iter(keys.iter().map(|key| format!("`{key}`"))).join(" or ");
        let named = name.map(|name| format!(" named `{name}`")).unwrap_or_default();
        return Err(Fault::new(
            FaultKind::Definition,
            format!("The replacement {own} matches nothing: no bean{named} provides {types}."),
            "Give it the type by which the bean is injected, as in `Arc<dyn Trait>`. To add a bean, use `with` and `register`.",
        ));
    };

    let gone: Vec<_> = replaced.iter().map(|bean| (bean.name.clone(), bean.location.clone())).collect();
    let itself = (own.key().clone(), own.location.clone());
    (own.name, own.order, own.primary, own.autowire) = (model.name.clone(), model.order, model.primary, model.autowire);
    own.qualifiers.extend(replaced.iter().flat_map(|bean| bean.qualifiers.clone()));
    own.aliases.extend(model.aliases.clone());
    // The fake itself may be a component that was discovered.
    definitions.retain(|bean| {
        !gone.contains(&(bean.name.clone(), bean.location.clone()))
            && (bean.key(), &bean.location) != (&itself.0, &itself.1)
    });
    definitions.add(own);
    Ok(())
}
