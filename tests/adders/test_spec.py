import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ftcompile.adders.catalog import CATALOG
from ftcompile.adders.options import OPTIONS
from ftcompile.adders.spec import Spec, build_adder
from ftcompile.errors import InputError


@pytest.mark.parametrize(
    ("spec", "name"),
    [
        ("higher-radix:n=8", "higher-radix:n=8,r=4"),
        (" gidney : subtract = True , n = 08 ", "gidney:n=8,subtract=true"),
        ("higher-radix:erase=lookahead,toffoli=3,r=2,n=8", "higher-radix:n=8,r=2,toffoli=3"),
        ("published:n=8", "published:n=8,r=4,variant=diamond"),
        ("gidney:n=8,constant=0xFF", "gidney:n=8,constant=255"),
        ("gidney:n=8,constant=-0b11", "gidney:n=8,constant=253"),
        ("gidney:n=8,constant=0", "gidney:n=8,constant=0"),
        ("gidney:n=68,constant=-1", "gidney:n=68,constant=0x" + "f" * 17),
    ],
)
def test_a_circuit_is_named_by_its_canonical_spec(spec, name):
    assert build_adder(spec).name == name


def test_registers_and_promise():
    circuit = build_adder("gidney:n=4,out_of_place=true,carry_in=true,carry_out=true,constant=5")
    assert [(r.name, r.size, r.role) for r in circuit.registers] == [
        ("b", 4, "input"),
        ("cin", 1, "input"),
        ("out", 4, "output"),
        ("cout", 1, "output"),
    ]
    assert circuit.addition.constant == "0x5"


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("gidny:n=4", "the adders are gidney, higher-radix, block-lookahead"),
        ("gidney", "needs a width"),
        ("gidney:", "needs a width"),
        ("gidney:n=4,", "no option ''"),
        ("gidney:n=4,r=2", "it takes n, out_of_place, .*for r, use higher-radix, block"),
        ("published:n=4,controlled=true", "it takes n, r, variant.*use gidney, higher-radix"),
        ("gidney:n=4,n=4", "n is given twice"),
        ("gidney:n=0", "n takes 1 to 65536"),
        ("gidney:n=65537", "n takes 1 to 65536"),
        ("gidney:n=" + "9" * 9000, "n takes 1 to 65536"),
        ("gidney:n=4.0", "n takes"),
        ("gidney:n=٤", "n takes"),
        ("gidney:n=4,subtract", "subtract takes false|true"),
        ("higher-radix:n=4,carry=fast", "brent-kung.sklansky"),
        ("higher-radix:n=4,cswap=1", "sum=select"),
        ("higher-radix:n=4,erase=ripple,out_of_place=true", "erases no carry"),
        ("higher-radix:n=4,r=1,layers=2", "no radix layer"),
        ("gidney:n=4,constant=16", "does not fit n=4"),
        ("gidney:n=4,constant=-9", "does not fit n=4"),
        ("gidney:n=4,constant=-1,carry_out=true", "subtract=true"),
        ("gidney:n=4,a_bits=5", "wider than b"),
        ("gidney:n=4,a_bits=2,constant=1", "takes the place of a"),
        ("gidney:n=4,signed=true,carry_out=true", "needs an unsigned a"),
        ("cnnot:n=1", "2 or more"),
        ("cnnot:n=3,paired=true,toffoli=1", "leaves no Toffoli"),
    ],
)
def test_a_bad_spec_gets_one_short_line(spec, message):
    with pytest.raises(InputError, match=message) as error:
        build_adder(spec)
    assert "\n" not in str(error.value)
    assert len(str(error.value)) < 320


@settings(max_examples=100)
@given(
    st.sampled_from(list(CATALOG)),
    st.lists(st.tuples(st.sampled_from(list(OPTIONS)), st.text("0123-xbtrue=, ", max_size=4))),
)
def test_any_text_gives_a_name_or_an_input_error(name, options):
    text = ",".join([f"{name}:n=3", *(f"{key}={value}" for key, value in options)])
    try:
        canonical = Spec.parse(text).canonical()
    except InputError:
        return
    assert Spec.parse(canonical).canonical() == canonical
