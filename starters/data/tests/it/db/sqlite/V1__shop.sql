create table books (
    id integer primary key autoincrement,
    title varchar(200) not null unique,
    author varchar(200),
    stock integer not null,
    signed_in boolean not null,
    created_at text not null,
    updated_at text not null
);

create table reviews (
    book_id bigint not null,
    reader varchar(200) not null,
    type varchar(200) not null,
    primary key (book_id, reader),
    foreign key (book_id) references books (id) on delete restrict
);
