"""Addresses are only classified here. Nothing connects to them."""

from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network

import pytest

from stepwell.actions.public_addresses import is_permitted, is_public

NOT_PUBLIC_V4 = """
    0.0.0.0 0.255.255.255 10.0.0.0 10.255.255.255 100.64.0.0 100.127.255.255 127.0.0.1 127.255.255.255
    168.63.129.16 169.254.0.0 169.254.169.254 172.16.0.0 172.31.255.255 192.0.0.192 192.0.2.1 192.88.99.1
    192.168.0.0 192.168.255.255 198.18.0.0 198.19.255.255 198.51.100.1 203.0.113.1 224.0.0.1 240.0.0.1
    255.255.255.255"""
PUBLIC_V4 = """
    1.0.0.0 9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 126.255.255.255 128.0.0.0 169.253.255.255
    169.255.0.0 172.15.255.255 172.32.0.0 192.167.255.255 192.169.0.0 198.20.0.0 223.255.255.255"""
NOT_PUBLIC_V6 = """
    :: ::1 ::1.0.0.1 ::ffff:0:a00:1 64:ff9b:1::100:1 100::1 2001::1 2001:2::1 2001:db8::1 3fff::1 5f00::1
    fc00::1 fd00:ec2::254 fe80::1 fe80::1%eth0 fec0::1 ff02::1 ff0e::1"""
PUBLIC_V6 = "2001:200::1 2001:db9::1 2600::1 2a00::1"


def spellings(text):
    number = int(IPv4Address(text))
    six_to_four = IPv6Address(0x2002 << 112 | number << 80 | 1)
    return [IPv4Address(text), IPv6Address(f"::ffff:{text}"), IPv6Address(f"64:ff9b::{text}"), six_to_four]


@pytest.mark.parametrize(
    ("addresses", "public"), [(NOT_PUBLIC_V4, False), (PUBLIC_V4, True)], ids=["no", "yes"]
)
def test_ipv4_is_judged_the_same_mapped_through_nat64_and_through_6to4(addresses, public):
    forms = [form for text in addresses.split() for form in spellings(text)]
    assert [form for form in forms if is_public(form) is not public] == []


@pytest.mark.parametrize(
    ("addresses", "public"), [(NOT_PUBLIC_V6, False), (PUBLIC_V6, True)], ids=["no", "yes"]
)
def test_ipv6_is_public_only_in_global_unicast(addresses, public):
    assert [text for text in addresses.split() if is_public(ip_address(text)) is not public] == []


def test_an_allowed_network_opens_itself_and_nothing_else():
    allowed = [ip_network("10.1.0.0/16")]
    assert [is_permitted(form, allowed) for form in spellings("10.1.2.3")] == [True, True, False, False]
    assert not is_permitted(ip_address("10.2.0.1"), allowed)
    assert is_permitted(ip_address("11.0.0.1"), allowed)
