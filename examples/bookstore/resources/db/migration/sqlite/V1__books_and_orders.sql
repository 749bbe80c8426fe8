create table books (
    id integer primary key autoincrement,
    title text not null,
    author text not null,
    isbn text not null unique,
    price_cents bigint not null check (price_cents >= 0),
    stock integer not null check (stock >= 0),
    created_at text not null,
    updated_at text not null
);

create table orders (
    id integer primary key autoincrement,
    cart_version text not null unique,
    total_cents bigint not null,
    created_at text not null
);

create table order_lines (
    id integer primary key autoincrement,
    order_id bigint not null references orders (id),
    book_id bigint not null references books (id),
    quantity integer not null,
    price_cents bigint not null
);

create index order_lines_by_order on order_lines (order_id);
create index order_lines_by_book on order_lines (book_id);
