"""Reading arithmetic specs and table files."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ftcompile import InputError, load
from ftcompile.arithmetic.catalog import OPERATIONS, OPTIONS
from ftcompile.arithmetic.tables import read_table


def table_of(spec):
    return [int(entry, 16) for entry in load(spec).arithmetic.table]


@pytest.mark.parametrize(
    ("spec", "name"),
    [
        ("mod-add : modulus = 0xFB , n = 8 ", "mod-add:n=8,modulus=251"),
        ("mod-add:n=8,modulus=251,constant=-1", "mod-add:n=8,modulus=251,constant=250"),
        ("mod-mul:n=4,modulus=15,constant=7", "mod-mul:n=4,modulus=15,constant=7,window=4"),
        ("less-than:r=2,adder=higher-radix,n=8", "less-than:n=8,adder=higher-radix,r=2"),
        ("lookup:n=3,address=1,seed=0", "lookup:address=1,n=3"),
        ("lookup:table=[1, 2],n=3,address=1", "lookup:address=1,n=3,table=[1, 2]"),
    ],
)
def test_a_circuit_is_named_by_its_canonical_spec(spec, name):
    assert load(spec).name == name


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("mod-add", "needs n and modulus"),
        ("mod-add:n=8,modulus=1", "too small"),
        ("mod-add:n=8,modulus=-5", "too small"),
        ("mod-add:n=8,modulus=257", "does not fit n=8; it needs n=9"),
        ("mod-add:n=8,modulus=0x" + "f" * 9000, "does not fit n=8"),
        ("mod-add:n=8,modulus=2.5", "modulus takes"),
        ("mod-add:n=8,modulus=251,constant=251", "must be below the modulus"),
        ("mod-add:n=8,n=8", "given twice"),
        ("mod-add:n=8,modulus=251,r=2", "no option 'r'"),
        ("mod-add:n=8,modulus=251,adder=draper,carry_out=true", "and for draper logical_and"),
        ("mod-add:n=8,modulus=251,adder=higher-radix,cswap=1", "sum=select"),
        ("less-than:n=8,adder=published", "adder takes gidney"),
        (
            "mod-mul:n=4,modulus=15,constant=6",
            "no inverse modulo 15, since both are multiples of 3",
        ),
        ("mod-mul:n=4,modulus=15,constant=0", "no inverse"),
        ("mod-mul:n=2048,modulus=15,constant=7", "passes the limit"),
        ("mod-mul:n=4096,modulus=15,constant=7,window=16", "passes the limit"),
        ("lookup:address=16,n=65536", "smaller address or n"),
        ("lookup:address=0,n=4", "address takes 1 to 16"),
        ("lookup:address=1,n=4,adder=gidney", "no option 'adder'"),
        ("lookup:address=1,n=4,seed=1,table=[1 2]", "either that or table"),
        ("lookup:address=2,n=4,table=[1 2 3]", "has 3 entries, but address=2 needs 4"),
        ("lookup:address=1,n=4,table=[1 16]", "16 does not fit n=4"),
        ("lookup:address=1,n=4,table=no/such/file", "cannot read it"),
        ("lookup-add:address=1,n=4,pieces=5", "do not make 5 pieces"),
    ],
    ids=lambda text: text[:60],
)
def test_a_bad_spec_gets_one_short_line(spec, message):
    with pytest.raises(InputError, match=message) as error:
        load(spec)
    assert "\n" not in str(error.value)
    assert len(str(error.value)) < 320


@settings(max_examples=100)
@given(
    st.sampled_from(list(OPERATIONS)),
    st.dictionaries(
        st.sampled_from([*OPTIONS, "r"]), st.text("0123-x[]=, ", max_size=1), max_size=2
    ),
)
def test_any_text_gives_a_circuit_or_an_input_error(name, changes):
    usual = {"n": 3, "modulus": 5, "constant": 2, "address": 2}
    options = {key: usual[key] for key in OPERATIONS[name].required} | changes
    try:
        circuit = load(f"{name}:{','.join(f'{key}={value}' for key, value in options.items())}")
    except InputError:
        return
    assert load(circuit.name) == circuit


def test_a_seed_draws_its_own_table():
    first, again, other = (table_of(f"lookup:address=4,n=33,seed={seed}") for seed in (1, 1, 2))
    assert first == again != other
    assert max(first).bit_length() == 33


@pytest.mark.parametrize(
    "data",
    [
        b"3\n1200\n0\n4095",
        b"\xef\xbb\xbf3\r\n1200\r\n0\r\n4095\r\n\r\n",
        "3\r\n1200\r\n0\r\n4095\r\n".encode("utf-16"),
        b"# powers, caf\xe9\n\n 0x3 // three\n1_200\n\t0b0\n-1\n",
        b'Table 1\n"value",\n"3",\n"1200",\n"0",\n"4095",\n,\n',
        b"3.0\n1200.00\n+0\n04095\n",
        b",entry\n0,3\n1,1200\n2,0\n3,4095\n",
        b"sep=;\naddress;entry\n0;3\n1;1200\n2;0\n3;4095\n",
        b"entry,address\n3,0\n1200,1\n0,2\n4095,3\n",
        b"3.000000e+00\n1.200000e+03\n0.000000e+00\n4.095000e+03\n",
        b"[3, 1200, 0, 4095]",
        b"[\n  3,\n  1200,\n  0,\n  4095\n]\n",
    ],
)
def test_tables_are_read_as_people_save_them(tmp_path, data):
    (path := tmp_path / "my table, v2.csv").write_bytes(data)
    assert table_of(f"lookup:table={path},address=2,n=12") == [3, 1200, 0, 4095]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3\n1,200\n0\n1\n", r"t.txt:2: '1,200' is not one integer"),
        ("3\n1 200\n0\n1\n", r"t.txt:2: '1 200' is not one integer"),
        ("3\n1.000\n0\n1\n", r"t.txt:2: '1.000' is not an integer"),
        ("3\n1.2E+03\n0\n1\n", r"t.txt:2: '1.2E\+03' is not an integer"),
        ("3\n1\n2.5\n1\n", r"t.txt:3: '2.5' is not an integer"),
        ("3\n1\nff\n1\n", r"t.txt:3: 'ff' is not an integer"),
        ("3\n1\n0\n4096\n", r"t.txt:4: 4096 does not fit n=12"),
        ("1,3\n0,1\n2,0\n3,1\n", r"t.txt:1: '1,3' is not one integer"),
        ("O\n1\n2\n3\n", "has 3 entries.*line 1, 'O', was read as a heading"),
        ("address,entry\n0,\n1,\n2,\n3,\n", "t.txt:2: '0,' is not the address 0 and one integer"),
        ("0,3\n1,1\n3,0\n2,1\n", "t.txt:3: '3,0' is not the address 2 and one integer"),
        ("address,value\nn/a,9\n1,7\n2,0\n3,1\n", "t.txt:2: 'n/a,9' is not the address 0 and"),
        ("address,value\n,9\n1,7\n2,0\n3,1\n", "t.txt:2: ',9' is not the address 0 and"),
        ("value,address\nn/a,0\n7,1\n0,2\n1,3\n", "t.txt:2: 'n/a' is not an integer"),
        ("#REF!,9\n1,7\n2,0\n3,1\n", "t.txt:1: '#REF!,9' is not the address 0 and"),
        ("0,9\n1,n/a\n2,0\n3,1\n", "t.txt:2: 'n/a' is not an integer"),
        ("Address\n1\n2\n3\n4\n", "t.txt:1: the only column, 'Address', seems to hold addresses"),
        ("x\n0\n1\n2\n3\n", "t.txt:1: the only column, 'x', seems"),
        ("0000\n0001\n0101\n1100\n", "t.txt:3: 0101 could be binary or decimal"),
        ("3\n1200\n0101\n7\n", "t.txt:3: 0101 could be binary or decimal"),
        ("1\n" * 5, "has 5 entries"),
        ("1\n" * 500, "has more than the 4 entries"),
        ("", "has 0 entries"),
    ],
)
def test_a_doubtful_table_is_refused_at_its_line(tmp_path, text, message):
    (path := tmp_path / "t.txt").write_text(text)
    with pytest.raises(InputError, match=message):
        load(f"lookup:address=2,n=12,table={path}")


@pytest.mark.parametrize(
    ("text", "table"),
    [("value\n0\n1\n2\n3\n", [0, 1, 2, 3]), ("0101\n0255\n0001\n1100\n", [101, 255, 1, 1100])],
)
def test_what_settles_a_doubt(tmp_path, text, table):
    path = tmp_path / "t.txt"
    path.write_text(text)
    assert table_of(f"lookup:address=2,n=12,table={path}") == table


def test_a_command_never_overwrites_its_table(cli, tmp_path):
    (path := tmp_path / "t.txt").write_text("1\n2\n")
    assert cli("circuit", f"lookup:address=1,n=2,table={path}", "-o", path).status == 2
    assert path.read_text() == "1\n2\n"


def test_the_operations_are_listed(cli):
    listing = json.loads(cli("adders", "--json").out)
    assert listing["arithmetic"]["mod-mul"]["options"]["window"] == 4
    assert set(OPTIONS) <= set(listing["options"])


@pytest.mark.parametrize(
    ("text", "entries"),
    [
        ("3 #OK?\n#TODO! check\n4\n", (3, 4)),
        ("Table 1\n3 4\n", (3, 4)),
        ("index\n2\n0\n3\n1\n", (2, 0, 3, 1)),
    ],
)
def test_a_table_that_only_looks_spoilt_is_read(tmp_path, text, entries):
    path = tmp_path / "t.txt"
    path.write_text(text)
    assert read_table(str(path), address=len(entries) // 2, n=4) == entries
