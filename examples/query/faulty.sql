create table a (id integer, name text);
create table b (id integer, ID text);

select id, nmae from a, b;
select a.name + 1 from a where a.id;
select x from nowhere;
