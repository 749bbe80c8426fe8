create table reports (
    id integer primary key autoincrement,
    orders bigint not null,
    sold_out bigint not null,
    created_at text not null
);
