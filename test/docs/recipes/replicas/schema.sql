create table rates (currency text primary key, rate float8 not null);

create function announce_rate() returns trigger language plpgsql as $$
begin
  if tg_op <> 'INSERT' then perform pg_notify('rate_changed', old.currency); end if;
  if tg_op <> 'DELETE' then perform pg_notify('rate_changed', new.currency); end if;
  return null;
end $$;

create trigger announce_rate after insert or update or delete on rates
  for each row execute function announce_rate();
