-- pg_dump of a database in its second format, after one order. The customer's token is sample-token.
-- Every later release must open this as it is: never edit it, add another dump beside it.
SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE SCHEMA drizzle;
CREATE EXTENSION IF NOT EXISTS unaccent WITH SCHEMA public;
COMMENT ON EXTENSION unaccent IS 'text search dictionary that removes accents';
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE drizzle.__drizzle_migrations (
    id integer NOT NULL,
    hash text NOT NULL,
    created_at bigint
);
CREATE SEQUENCE drizzle.__drizzle_migrations_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE drizzle.__drizzle_migrations_id_seq OWNED BY drizzle.__drizzle_migrations.id;
CREATE TABLE public.customers (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    name text NOT NULL,
    country text NOT NULL,
    token_hash text NOT NULL
);
CREATE TABLE public.order_lines (
    order_id uuid NOT NULL,
    "position" integer NOT NULL,
    sku text NOT NULL,
    name text NOT NULL,
    quantity integer NOT NULL,
    unit_amount bigint NOT NULL
);
CREATE TABLE public.orders (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    customer_id uuid NOT NULL,
    idempotency_key text,
    currency text NOT NULL,
    placed_at timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE public.products (
    sku text NOT NULL,
    name text NOT NULL,
    description text NOT NULL,
    category text NOT NULL,
    us_cents integer NOT NULL,
    grams integer NOT NULL
);
CREATE TABLE public.promotions (
    sku text NOT NULL,
    label text NOT NULL,
    percent_off integer NOT NULL,
    country text,
    CONSTRAINT promotions_percent_in_range CHECK (((percent_off >= 1) AND (percent_off <= 100)))
);
CREATE TABLE public.seeds (
    name text NOT NULL
);
CREATE TABLE public.stock (
    sku text NOT NULL,
    available integer NOT NULL,
    CONSTRAINT stock_never_negative CHECK ((available >= 0))
);
ALTER TABLE ONLY drizzle.__drizzle_migrations ALTER COLUMN id SET DEFAULT nextval('drizzle.__drizzle_migrations_id_seq'::regclass);
INSERT INTO drizzle.__drizzle_migrations VALUES
	(1, '73c79952d83b90e1e363ddf5008b77a131f835edbd98c227c86ef59264882e2e', 1797624221538),
	(2, '1ad152deb0e0b5d0a5ef2027d14c289d11b4afa3e56664b62f0e30a40c4bf5e6', 1797715452525);
INSERT INTO public.customers VALUES
	('4f929629-c8f0-4aa0-b431-b37f341feee3', 'Customer', 'DE', '0f35d0ae14518b96bd6d3fec3ca15801fd58c9e048b1ccdea11a71378f2acdc9');
INSERT INTO public.order_lines VALUES
	('c5bec51c-757b-498a-9fc6-33d700f4646b', 0, 'KETTLE-1L', 'Gooseneck kettle', 2, 3606),
	('c5bec51c-757b-498a-9fc6-33d700f4646b', 1, 'GRINDER-PRO', 'Café grinder', 1, 30268);
INSERT INTO public.orders VALUES
	('c5bec51c-757b-498a-9fc6-33d700f4646b', '4f929629-c8f0-4aa0-b431-b37f341feee3', 'first-order', 'EUR', '2026-12-18 20:18:26.795486+00');
INSERT INTO public.products VALUES
	('KETTLE-1L', 'Gooseneck kettle', 'One litre, for slow pouring.', 'kettles', 4900, 900),
	('KETTLE-2L', 'Stovetop kettle', 'Two litres, with a whistle.', 'kettles', 3900, 1300),
	('KETTLE-COPPER', 'Copper kettle', 'Hammered, and lined with tin.', 'kettles', 12900, 1600),
	('GRINDER-HAND', 'Hand grinder', 'Steel burrs and 36 settings.', 'grinders', 6500, 550),
	('GRINDER-PRO', 'Café grinder', 'Flat burrs, fine enough for espresso.', 'grinders', 32900, 5200),
	('DRIPPER', 'Ceramic dripper', 'Brews one or two cups of coffee.', 'brewers', 2400, 350),
	('PRESS', 'French press', 'Double-walled, for four cups of coffee.', 'brewers', 3450, 700),
	('MOKA-POT', 'Moka pot', 'Stovetop coffee for three.', 'brewers', 2995, 600),
	('BEANS-LIGHT', 'Light roast', '100% arabica coffee beans.', 'coffee', 1650, 250),
	('BEANS-DARK', 'Dark roast', 'Coffee beans for espresso.', 'coffee', 1450, 250),
	('FILTERS', 'Paper filters', 'A hundred, unbleached.', 'supplies', 599, 120),
	('MUG', 'Stoneware mug', 'Holds 350 ml.', 'supplies', 1200, 400);
INSERT INTO public.promotions VALUES
	('KETTLE-1L', 'Kettle week', 10, NULL),
	('KETTLE-1L', 'New in Germany', 20, 'DE'),
	('BEANS-DARK', 'Roast of the month', 15, NULL);
INSERT INTO public.seeds VALUES
	('sample catalogue');
INSERT INTO public.stock VALUES
	('KETTLE-2L', 25),
	('KETTLE-COPPER', 0),
	('GRINDER-HAND', 60),
	('DRIPPER', 120),
	('PRESS', 75),
	('MOKA-POT', 90),
	('BEANS-LIGHT', 500),
	('BEANS-DARK', 500),
	('FILTERS', 2000),
	('MUG', 300),
	('KETTLE-1L', 38),
	('GRINDER-PRO', 9);
SELECT pg_catalog.setval('drizzle.__drizzle_migrations_id_seq', 2, true);
ALTER TABLE ONLY drizzle.__drizzle_migrations
    ADD CONSTRAINT __drizzle_migrations_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.customers
    ADD CONSTRAINT customers_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.customers
    ADD CONSTRAINT customers_token_hash_unique UNIQUE (token_hash);
ALTER TABLE ONLY public.order_lines
    ADD CONSTRAINT order_lines_order_id_position_pk PRIMARY KEY (order_id, "position");
ALTER TABLE ONLY public.orders
    ADD CONSTRAINT orders_once_per_key UNIQUE (customer_id, idempotency_key);
ALTER TABLE ONLY public.orders
    ADD CONSTRAINT orders_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.products
    ADD CONSTRAINT products_pkey PRIMARY KEY (sku);
ALTER TABLE ONLY public.promotions
    ADD CONSTRAINT promotions_sku_label_pk PRIMARY KEY (sku, label);
ALTER TABLE ONLY public.seeds
    ADD CONSTRAINT seeds_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.stock
    ADD CONSTRAINT stock_pkey PRIMARY KEY (sku);
CREATE INDEX products_by_category ON public.products USING btree (category);
ALTER TABLE ONLY public.order_lines
    ADD CONSTRAINT order_lines_order_id_orders_id_fk FOREIGN KEY (order_id) REFERENCES public.orders(id);
ALTER TABLE ONLY public.orders
    ADD CONSTRAINT orders_customer_id_customers_id_fk FOREIGN KEY (customer_id) REFERENCES public.customers(id);
ALTER TABLE ONLY public.promotions
    ADD CONSTRAINT promotions_sku_products_sku_fk FOREIGN KEY (sku) REFERENCES public.products(sku);
ALTER TABLE ONLY public.stock
    ADD CONSTRAINT stock_sku_products_sku_fk FOREIGN KEY (sku) REFERENCES public.products(sku);
