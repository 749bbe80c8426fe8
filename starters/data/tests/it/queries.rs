//! Derived and declared queries.

use crate::fixture::{Book, Books, Shelf, Site, books, everywhere, titles};
use std::sync::Arc;
use vesna_starter_data::Vendor;
use vesna_starter_data::prelude::*;

everywhere!(async names_give_conditions, names_give_results, wildcards_are_text, declared_queries_bind_by_name);

async fn stocked() -> Arc<dyn Books> {
    let books = books().await;
    let all = [
        ("Emma", Some("Austen"), 3),
        ("Persuasion", Some("Austen"), 5),
        ("Edda", None, 3),
        ("Ulysses", Some("Joyce"), 0),
    ];
    for (title, author, stock) in all {
        let book = Book { title: title.into(), author: author.map(Into::into), stock, ..Book::default() };
        books.insert(Book { signed_in: stock == 5, ..book }).await.unwrap();
    }
    books
}

async fn names_give_conditions(_: Vendor) {
    let books = stocked().await;
    let either = books.find_by_author_and_stock_greater_than_or_title("Austen", 3, "Ulysses").await;
    assert_eq!(titles(either), ["Persuasion", "Ulysses"]);
    assert_eq!(
        titles(books.find_by_stock_between_order_by_stock_desc_and_title(3, 5).await),
        ["Persuasion", "Edda", "Emma"]
    );
    assert_eq!(titles(books.find_by_title_ending_with_and_title_not_containing("a", "mm").await), ["Edda"]);
    assert_eq!(titles(books.find_by_title_in_ignore_case(&["EMMA", "edda", "x"]).await), ["Emma", "Edda"]);
    assert!(books.find_by_title_in_ignore_case(&[]).await.unwrap().is_empty());
    assert_eq!(books.count_by_stock_not_in(vec![3, 0]).await.unwrap(), 1);
    assert_eq!(books.count_by_stock_not_in(Vec::new()).await.unwrap(), 4);
    assert_eq!(books.count_by_author_is_not_null().await.unwrap(), 3);
    assert_eq!(books.count_by_signed_in_is(false).await.unwrap(), 3);
    assert!(books.exists_by_title_ignore_case("eMMA").await.unwrap());
    assert!(books.exists_by_signed_in_is_true().await.unwrap());
    assert_eq!(books.delete_by_author_is_null_or_stock_not(3).await.unwrap(), 3);
    assert!(!books.exists_by_signed_in_is_true().await.unwrap());
}

async fn names_give_results(_: Vendor) {
    let books = stocked().await;
    assert!(matches!(books.find_by_title("Absent").await, Err(DataError::NotFound(_))));
    assert_eq!(books.find_by_author(None).await.unwrap().unwrap().title, "Edda");
    assert_eq!(books.find_by_author(Some("Nobody")).await.unwrap(), None);
    assert!(format!("{:?}", books.find_by_author(Some("Austen")).await).contains("several match"));
    assert_eq!(books.find_first_by_author_order_by_stock_desc("Austen".into()).await.unwrap().unwrap().stock, 5);

    let sort = Sort::default().then("title", Direction::Descending);
    assert_eq!(titles(books.find_by_stock_less_than_equal(3, &sort).await), ["Ulysses", "Emma", "Edda"]);
    let page = books.find_by_title_starting_with_ignore_case("e", &PageRequest::new(1, 1).sorted(sort)).await.unwrap();
    assert_eq!((page.total(), &*page.content()[0].title), (2, "Edda"));
}

async fn wildcards_are_text(_: Vendor) {
    let books = books().await;
    for title in ["100%", "a_b", "axb", "hi!", "c:\\d"] {
        books.add(title).await.unwrap();
    }
    for (part, found) in [("%", "100%"), ("_", "a_b"), ("!", "hi!"), ("\\", "c:\\d")] {
        assert_eq!(titles(books.find_by_title_containing(part).await), [found]);
    }
}

async fn declared_queries_bind_by_name(_: Vendor) {
    let books = stocked().await;
    let emma = books.titled("Emma".into()).await.unwrap();
    assert!(matches!(books.titled("' or ''='".into()).await, Err(DataError::NotFound(_))));
    assert_eq!((books.take(emma.id, 2).await.unwrap(), books.take(emma.id, 2).await.unwrap()), (1, 0));
    assert_eq!(books.quoted("Emma").await.unwrap(), [(":a ' :b".to_owned(), "Emma".to_owned())]);
    assert_eq!(books.among(&[1, 3, 5], vec!["Edda".into()]).await.unwrap(), ["Emma", "Persuasion"]);
    assert_eq!(books.among(&[0], Vec::new()).await.unwrap(), ["Ulysses"]);
    assert!(books.among(&[], Vec::new()).await.unwrap().is_empty());
    assert_eq!((books.most("Austen").await.unwrap(), books.most("Nobody").await.unwrap()), (Some(5), None));
    assert_eq!(books.shelves().await.unwrap()[0], Shelf { author: "Austen".into(), titles: 2 });

    let request = |property| PageRequest::new(1, 2).sorted(Sort::default().then(property, Direction::Descending));
    let page = books.stocked(1, request("stock")).await.unwrap();
    assert_eq!((page.total(), titles(Ok(page.content().to_vec())).concat()), (3, "Emma".to_owned()));
    assert!(matches!(books.stocked(1, request("price")).await, Err(DataError::UnknownProperty(_))));
}

#[test]
#[ignore = "needs postgresql"]
fn casts_dollar_quotes_and_slices_are_no_parameters() {
    Site::new(Vendor::Postgres).shop().start().block_on(async {
        books().await.add("Emma").await.unwrap();
        assert_eq!(books().await.cast(7).await.unwrap(), "7 :a ' ' :b{p}");
    });
}
