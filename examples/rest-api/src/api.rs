//! The routes.

use crate::directory::{Directory, Draft, Refusal, User};
use std::sync::Arc;
use tokio::sync::broadcast::Sender;
use vesna::Result;
use vesna::prelude::*;
use vesna_starter_web::Direction;
use vesna_starter_web::prelude::*;

/// The controller.
#[component]
pub struct Users {
    directory: Arc<Directory>,
    #[default(Sender::new(64))]
    changes: Sender<Event>,
}

#[routes("/users")]
impl Users {
    #[get]
    fn list(&self, page: PageRequest) -> Result<Negotiated<Page<User>>> {
        let mut users = self.directory.all();
        for (property, direction) in page.sort().among(&["name", "email"])?.iter().rev() {
            users.sort_by(|one, other| {
                let order = if property == "name" { one.name.cmp(&other.name) } else { one.email.cmp(&other.email) };
                if *direction == Direction::Descending { order.reverse() } else { order }
            });
        }
        Ok(Negotiated(Page::of(users, &page)))
    }

    #[post]
    fn add(&self, #[body] draft: Draft, request: &Request<'_>) -> Result<Entity<Negotiated<User>>> {
        let user = self.announce("added", self.directory.add(draft)?)?;
        Ok(Entity::created(request.url("Users::find", &[("id", &user.id)])?, Negotiated(user)))
    }

    #[get("/{id}")]
    fn find(&self, #[path] id: u64) -> Result<Entity<Negotiated<User>>> {
        Ok(Entity::ok(Negotiated(self.directory.find(id)?)).etag_from_body())
    }

    #[put("/{id}")]
    fn change(&self, #[path] id: u64, #[body] draft: Draft) -> Result<Negotiated<User>> {
        self.announce("changed", self.directory.change(id, draft)?).map(Negotiated)
    }

    #[delete("/{id}")]
    fn remove(&self, #[path] id: u64) -> Result<StatusCode> {
        self.announce("removed", self.directory.remove(id)?).map(|_| StatusCode::NO_CONTENT)
    }

    #[put("/{id}/avatar")]
    async fn upload(&self, #[path] id: u64, #[form] file: Upload) -> Result<StatusCode> {
        let picture = file.bytes().await?;
        // The type that the client claims proves nothing.
        if !picture.starts_with(b"\x89PNG\r\n\x1a\n") {
            return Err(Problem::new(StatusCode::UNPROCESSABLE_ENTITY).detail("An avatar is a PNG file.").into());
        }
        self.directory.set_avatar(id, picture.into())?;
        Ok(StatusCode::NO_CONTENT)
    }

    #[get("/{id}/avatar")]
    fn avatar(&self, #[path] id: u64) -> Result<Option<Download>> {
        let User { name, avatar, .. } = self.directory.find(id)?;
        Ok(avatar.map(|picture| Download::bytes(format!("{name}.png"), picture).inline()))
    }

    #[get("/events")]
    fn events(&self) -> EventStream {
        self.changes.subscribe().into()
    }

    #[error_handler]
    fn refused(&self, refusal: &Refusal) -> Problem {
        let status = match refusal {
            Refusal::Unknown(_) => StatusCode::NOT_FOUND,
            Refusal::EmailTaken => StatusCode::CONFLICT,
        };
        Problem::new(status).detail(refusal.to_string())
    }

    fn announce(&self, what: &str, user: User) -> Result<User> {
        // It fails only if nobody listens.
        let _ = self.changes.send(Event::json(&user)?.name(what));
        Ok(user)
    }
}
