//! A picture of letters, which allows one attempt.

use captcha::filters::{Dots, Noise, Wave};
use std::hash::{BuildHasher, RandomState};
use std::num::NonZeroU32;
use std::sync::Arc;
use std::time::Duration;
use vesna::prelude::*;
use vesna::{Result, anyhow};
use vesna_starter_web::RateLimiter;
use vesna_starter_web::prelude::*;

const ATTRIBUTE: &str = "captcha";

/// Draws the pictures. A test that has to read one replaces it.
pub trait Puzzles: Send + Sync {
    /// The letters, and a PNG of them. It may block.
    fn draw(&self) -> Option<(String, Vec<u8>)>;
}

#[component(provides = dyn Puzzles)]
struct WavyLetters;

impl Puzzles for WavyLetters {
    fn draw(&self) -> Option<(String, Vec<u8>)> {
        let mut picture = captcha::Captcha::new();
        picture.set_chars(&Vec::from_iter("ACDEFHKMNPRTUVWXY34679".chars())).add_chars(5);
        picture.apply_filter(Noise::new(0.1)).apply_filter(Wave::new(2.0, 10.0).horizontal()).view(240, 90);
        picture.apply_filter(Dots::new(4).max_radius(5).min_radius(2)).as_tuple()
    }
}

#[component]
pub(crate) struct Captcha {
    puzzles: Arc<dyn Puzzles>,
    sessions: Arc<Sessions>,
    attempts: Arc<dyn RateLimiter>,
}

#[routes]
impl Captcha {
    #[get("/captcha.png", produces = "image/png")]
    async fn picture(&self) -> Result<Vec<u8>> {
        let puzzles = Arc::clone(&self.puzzles);
        let (letters, png) =
            vesna::spawn_blocking(move || puzzles.draw()).await?.ok_or_else(|| anyhow!("no picture was drawn"))?;
        let id = RandomState::new().hash_one(&letters);
        self.sessions.set(ATTRIBUTE, &(id, letters)).await.map(|()| png)
    }

    /// Takes the letters of the session's latest picture, so that nobody can try them twice.
    pub(crate) async fn take(&self) -> Result<Option<String>> {
        let Some((id, letters)) = self.sessions.get::<(u64, String)>(ATTRIBUTE).await? else { return Ok(None) };
        self.sessions.remove(ATTRIBUTE).await?;
        // Requests that overlap each see the letters, and the limiter lets one pass, across instances too.
        let wait = self.attempts.take(&format!("captcha:{id}"), NonZeroU32::MIN, Duration::from_secs(3600)).await?;
        Ok(wait.is_none().then_some(letters))
    }
}
