//! Books to look at, with the profile `demo`.

use crate::catalogue::{Books, Catalogue, Draft};
use std::sync::Arc;
use vesna::Result;
use vesna::prelude::*;

const BOOKS: [(&str, &str, i64, i32); 16] = [
    ("Alice's Adventures in Wonderland", "Lewis Carroll", 790, 12),
    ("Anna Karenina", "Leo Tolstoy", 1490, 5),
    ("Crime and Punishment", "Fyodor Dostoevsky", 1250, 8),
    ("Don Quixote", "Miguel de Cervantes", 1690, 3),
    ("Dream of the Red Chamber 红楼梦", "Cao Xueqin 曹雪芹", 2400, 6),
    ("Emma", "Jane Austen", 950, 14),
    ("Frankenstein", "Mary Shelley", 850, 0),
    ("Great Expectations", "Charles Dickens", 1090, 9),
    ("Jane Eyre", "Charlotte Brontë", 990, 2),
    ("Journey to the West 西游记", "Wu Cheng'en 吴承恩", 2200, 7),
    ("Madame Bovary", "Gustave Flaubert", 1050, 4),
    ("Middlemarch", "George Eliot", 1390, 11),
    ("Moby-Dick", "Herman Melville", 1290, 6),
    ("Mrs Dalloway", "Virginia Woolf", 890, 10),
    ("The Odyssey", "Homer", 1190, 15),
    ("The Trial", "Franz Kafka", 920, 1),
];

#[component(when = profile("demo"))]
struct Demo(Arc<dyn Books>, Arc<Catalogue>);

#[async_trait]
impl Runner for Demo {
    async fn run(&self, _: &[String]) -> Result<()> {
        if self.0.count().await? > 0 {
            return Ok(());
        }
        for (number, (title, author, price_cents, stock)) in BOOKS.into_iter().enumerate() {
            let (title, author, isbn) = (title.to_owned(), author.to_owned(), format!("DEMO-{:02}", number + 1));
            self.1.add(Draft { title, author, isbn, price_cents, stock }, None).await?;
        }
        Ok(())
    }
}
