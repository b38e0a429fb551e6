select fw_private.set_privileges('table public.fw_memberships', null, null);
