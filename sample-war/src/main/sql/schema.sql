-- Run in each of the two databases as cistern_bank, which owns the tables and so sees every row.

create table account (
  id      text primary key,
  owner   text not null,
  name    text not null,
  balance numeric(14, 2) not null
);

-- Each transfer has one debit and one credit, so the key refuses a transfer made twice.
create table entry (
  transfer text not null,
  debit    boolean not null,
  account  text not null references account,
  amount   numeric(14, 2) not null,
  primary key (transfer, debit)
);

alter table account enable row level security;
alter table entry enable row level security;
create policy own_accounts on account using ('cistern_' || owner = current_user);
create policy own_entries on entry using (account in (select id from account));

grant select, update on account to cistern_alice, cistern_bob;
grant select, insert on entry to cistern_alice, cistern_bob;

insert into account (id, owner, name, balance)
select id, owner, name, balance
from (values
  ('cistern_checking', 'C-1', 'alice', 'Everyday', 1000),
  ('cistern_checking', 'C-2', 'bob', 'Everyday', 1500),
  ('cistern_savings', 'S-1', 'alice', 'Rainy day', 5000),
  ('cistern_savings', 'S-2', 'bob', 'Holiday', 2500)
) as sample (database, id, owner, name, balance)
where database = current_database();
