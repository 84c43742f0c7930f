CREATE TABLE Customer (id INTEGER, name TEXT, "on hold" BOOLEAN);
create table purchase (id integer, customer integer, price integer);

/* Who bought what, with tax. */
Select name, p.price * 120 / 100 As gross
From customer, Purchase AS p
Where p.customer = Customer.ID And Not "on hold" and name <> 'O''Neil'
ORDER BY price DESC;

SELECT * FROM purchase;
