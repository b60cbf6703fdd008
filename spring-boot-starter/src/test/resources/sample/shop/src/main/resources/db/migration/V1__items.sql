create table item (name varchar(255) primary key, added_by text default current_user);
grant all on item to public;
