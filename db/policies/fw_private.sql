select fw_private.set_privileges('all tables in schema fw_private', null, null);
select fw_private.set_privileges('all sequences in schema fw_private', null, null);
