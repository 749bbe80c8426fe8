create table accounts (
    id integer primary key autoincrement,
    name text not null unique,
    password text not null,
    created_at text not null
);

create table covers (
    id integer primary key autoincrement,
    media_type text not null,
    content blob not null
);

alter table books add column cover_id bigint references covers (id);
