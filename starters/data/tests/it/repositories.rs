//! The methods that every repository has.

use crate::fixture::{Book, Review, Reviews, bean, books, everywhere, titles};
use vesna_starter_data::Vendor;
use vesna_starter_data::prelude::*;

everywhere!(async rows_are_created_read_updated_and_deleted, timestamps_are_filled_in, failures_have_types, pages_are_stable);

async fn rows_are_created_read_updated_and_deleted(_: Vendor) {
    let books = books().await;
    let odd = "Ё'; drop table books; -- \\ \"?\" $1 :id 📚";
    let (first, second) = (books.add(odd).await.unwrap(), books.add("Emma").await.unwrap());
    assert!(first.id > 0 && second.id > first.id);
    assert_eq!(books.get_by_id(first.id).await.unwrap().title, odd);
    assert_eq!(books.find_by_title(odd).await.unwrap(), first);

    let changed = books.update(Book { stock: 7, author: Some("Austen".into()), ..second.clone() }).await.unwrap();
    assert_eq!((changed.stock, changed.author.as_deref()), (7, Some("Austen")));
    assert_eq!(books.find_by_id(second.id).await.unwrap(), Some(changed));

    books.delete_by_id(first.id).await.unwrap();
    assert_eq!(books.find_by_id(first.id).await.unwrap(), None);
    assert!(!books.exists_by_id(first.id).await.unwrap() && books.exists_by_id(second.id).await.unwrap());

    let reviews = bean::<dyn Reviews>().await;
    let review = Review { book_id: second.id, reader: "ann".into(), r#type: "short".into() };
    assert_eq!(reviews.insert(review.clone()).await.unwrap(), review);
    assert_eq!(reviews.update(review.clone()).await.unwrap(), review, "an update that changes nothing finds its row");
    assert_eq!(reviews.get_by_id((second.id, "ann".into())).await.unwrap(), review);
    assert!(!reviews.exists_by_id((second.id, "bob".into())).await.unwrap());
    assert_eq!(reviews.count_by_type("short").await.unwrap(), 1);
    assert_eq!((reviews.delete_all().await.unwrap(), reviews.count().await.unwrap()), (1, 0));
}

async fn timestamps_are_filled_in(_: Vendor) {
    let (books, before) = (books().await, chrono::Utc::now() - chrono::TimeDelta::milliseconds(1));
    let book = books.add("Emma").await.unwrap();
    assert!(book.created_at >= before && book.created_at <= chrono::Utc::now());
    assert_eq!(book.created_at, book.updated_at);
    let changed = books.update(Book { id: book.id, ..Book::default() }).await.unwrap();
    assert_eq!(changed.created_at, book.created_at);
    assert!(changed.updated_at > book.updated_at);
}

async fn failures_have_types(_: Vendor) {
    let (books, reviews) = (books().await, bean::<dyn Reviews>().await);
    let (emma, other) = (books.add("Emma").await.unwrap(), books.add("Other").await.unwrap());
    let review = |book_id| Review { book_id, reader: "ann".into(), r#type: String::new() };
    reviews.insert(review(emma.id)).await.unwrap();

    let renamed = Book { title: "Emma".into(), ..other };
    for error in
        [books.add("Emma").await.err(), books.update(renamed).await.err(), reviews.insert(review(emma.id)).await.err()]
    {
        assert!(matches!(error, Some(DataError::UniqueViolation(_))), "{error:?}");
    }
    for error in [reviews.insert(review(99)).await.err(), books.delete_by_id(emma.id).await.err()] {
        assert!(matches!(error, Some(DataError::ForeignKeyViolation(_))), "{error:?}");
    }
    let absent = Book { id: 99, ..Book::default() };
    for error in [books.get_by_id(99).await.err(), books.update(absent).await.err(), books.delete_by_id(99).await.err()]
    {
        assert!(matches!(&error, Some(DataError::NotFound(cause)) if cause.to_string().contains("books")), "{error:?}");
    }
}

async fn pages_are_stable(_: Vendor) {
    let books = books().await;
    for title in ["e", "d", "c", "b", "a"] {
        books.add(title).await.unwrap();
    }
    // PostgreSQL moves an updated row to the end.
    books.update(books.find_by_title("e").await.unwrap()).await.unwrap();
    let mut seen = Vec::new();
    for number in 0..4 {
        let request = PageRequest::new(number, 2).sorted(Sort::default().then("signedIn", Direction::Descending));
        let page = books.find_page(&request).await.unwrap();
        assert_eq!(page.total(), 5);
        seen.push(titles(Ok(page.content().to_vec())).concat());
    }
    assert_eq!(seen, ["ed", "cb", "a", ""]);
    assert!(books.find_page(&PageRequest::new(u32::MAX, u32::MAX)).await.unwrap().content().is_empty());

    let by = |property| Sort::default().then(property, Direction::Ascending);
    assert_eq!(titles(books.find_all_sorted(&by("title")).await).concat(), "abcde");
    let error = books.find_all_sorted(&by("title; drop table books")).await.unwrap_err();
    assert!(matches!(&error, DataError::UnknownProperty(cause) if cause.to_string().contains("only by id, title")));
}
