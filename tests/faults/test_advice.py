"""For each message of the reader that suggests a flag, follow each piece of advice.

A case has a table with `/` between its rows, a command, words of the message, and the right answer
for each flag that the message names.
"""

import json

import openpyxl
import pytest

BOUNDS = "outcome,lower,upper"
CASES = [
    (
        "part,lower,upper/pump,0.2,0.4/valve,0.5,0.9",
        "extend t.csv --event pump --given 'pump or valve'",
        "settled by the guess",
        {"--form events": "1/5 to 4/5", "--form outcomes": "1/5 to 2/5"},
    ),
    (
        "part,lower,upper/pump,0.6,0.7/valve,0.6,0.9",
        "check t.csv",
        "took it that exactly one",
        {"--form events": "avoids", "--form outcomes": "sure loss"},
    ),
    (
        "name,lower/rain,0.1/rain and wind,0.3",
        "extend t.csv --event rain",
        "events in words, or outcomes",
        {"--form events": "3/10 to 1", "--form outcomes": "1/10 to 7/10"},
    ),
    (
        "event,lower,upper/a,0.2,0.5/b,0.3,0.6",
        "extend t.csv --event a",
        "can happen together",
        {"--form outcomes": "2/5 to 1/2"},
    ),
    (
        "event,lower,upper/storm,0.2,0.3/outage|storm,0.5,0.7/calm,0.1,",
        "extend t.csv --event outage",
        "what does the bar",
        {"--form events": "1/10 to 47/50", "--form outcomes": "1/5 to 1/2"},
    ),
    (
        "event,lower/a,0.2/b,0.5/c,0/a|b,0.8",
        "extend t.csv --event a",
        "read the bar as `or`",
        {"--form events": "2/5 to 1", "--form outcomes": "1/5 to 1/2"},
    ),
    (
        "event,lower/b,0.5/not a|b,0.8",
        "extend t.csv --event 'not a'",
        "each bar means `given`",
        {"--form events": "2/5 to 1"},
    ),
    (
        "value,lower,upper/1,0.3,0.5/2,1,1",
        "check t.csv",
        "do these bound P(X ≤ value)",
        {"--form pbox": "avoids", "--form outcomes": "sure loss"},
    ),
    (
        f"{BOUNDS}/> 10,0.6,0.7/> 20,0.5,0.6",
        "check t.csv",
        "these ranges overlap",
        {"--form quantity": "avoids", "--form outcomes": "sure loss"},
    ),
    (
        "band,lower,upper/0-10,0.2,0.3/50-60,0.1,0.2",
        "check t.csv",
        "between the ranges",
        {"--form outcomes": "sure loss"},
    ),
    (
        "value,cdf/0,0/12,0.25/18,0.5/60,1",
        "extend t.csv --event '< 18'",
        "only the values listed",
        {"--continuous": "1/4 to 1/2"},
    ),
    (
        "value,lower_cdf,upper_cdf/5,0.1,0.4/15,0.6,1",
        "extend t.csv --event '> 5'",
        "allows larger ones",
        {"--continuous": "3/5 to 9/10"},
    ),
    (
        "type,share/a,20/b,80",
        "extend t.csv --event a",
        "counts, or percentages",
        {"--form counts": "10/51 to 11/51"},
    ),
    (
        "bet,gain/a,2/b,8",
        "extend t.csv --gamble 1",
        "as counts",
        {"--form gambles": "1 to 1"},
    ),
    (
        "thing,x,y/a,0.1,0.5/b,0.6,0.7",
        "extend t.csv --event a",
        "rule nothing out",
        {"--form outcomes": "3/10 to 2/5", "--form events": "1/10 to 1/2"},
    ),
    (
        "thing,Ana,Ben/a,0.1,0.5/b,0.6,0.3",
        "check t.csv",
        "rule nothing out",
        {"--form experts": "sure loss", "--form gambles": "avoids"},
    ),
    (
        "thing,degree/a,1/b,0.3",
        "extend t.csv --event b",
        "rule nothing out",
        {"--form possibility": "0 to 3/10"},
    ),
    (
        "face,n/1,4/2,3/3,9",
        "extend t.csv --event 1",
        "rule nothing out",
        {"--form counts": "2/9 to 1/3"},
    ),
    ("a,b/1,3/2,5", "extend t.csv --mean", "rule nothing out", {"--form steps": "3/2 to 4"}),
    (
        "x,F/1,0.2/2,0.7/3,1",
        "extend t.csv --event 2",
        "rule nothing out",
        {"--form pbox": "1/2 to 1/2"},
    ),
    (
        "left,right/-3,-1/-2,4/3,7",
        "check t.csv",
        "each row is an interval",
        {"--form steps": "avoids", "--form gambles": "sure loss"},
    ),
    (
        "state,gain,lower,upper/a,5,0.2,0.5/b,7,0.6,0.9",
        "extend t.csv --event a",
        "the only outcome",
        {"--ignore gain": "1/5 to 2/5"},
    ),
    (
        "outcome,Ana,Ben/a,0.1,0.3/b,0.5,0.6/c,,",
        "check t.csv",
        "if the rows are outcomes",
        {"--form experts": "sure loss"},
    ),
    (
        "outcome,x,y/a,-1,-2/b,1,3",
        "check t.csv",
        "if the rows are outcomes",
        {"--form gambles": "sure loss"},
    ),
    (
        "model,a,b/m,0.2,0.8/n,0.4,0.6",
        "check t.csv",
        "kept all their mixtures",
        {"--form experts": "sure loss"},
    ),
    (
        "0.2,0.8/0.4,0.6",
        "extend t.csv --event 1",
        "kept all their mixtures",
        {"--form gambles": "0 to 1"},
    ),
    (
        "name,a,b/x,0.2,0.8/y,0.8,0.2",
        "check t.csv",
        "both the rows and the columns",
        {"--form points": "avoids", "--form experts": "sure loss"},
    ),
    (
        "a,b/0.2,0.8/0.4,0.6",
        "extend t.csv --event a --pool average",
        "to average these rows",
        {"--form experts": "3/10 to 3/10"},
    ),
    (
        "10,20/0.2,0.8/0.4,0.6",
        "extend t.csv --gamble 1,0",
        "read this row as the header",
        {"--no-header": "0 to 1"},
    ),
    (
        "item,5%,50%,95%/cost,1,2,3/time,10,20,30",
        "check t.csv",
        "view of the same quantity",
        {"--by item": "avoids"},
    ),
    (
        "item,expert,5%,50%,95%/cost,A,1,2,3/time,B,10,20,30",
        "check t.csv",
        "names different quantities",
        {"--by item": "avoids", "--ignore item": "sure loss"},
    ),
    (
        "name,5%,50%,95%/A,10,5,40",
        "check t.csv",
        "must lie at or above",
        {"--form gambles": "avoids"},
    ),
    (
        "outcome,chance/up,very likely/down,very unlikely",
        "extend t.csv --event up",
        "needs a scale",
        {"--scale ipcc": "9/10 to 1"},
    ),
    (
        "outcome,lower,upper,probability/a,0.1,0.5,0.2/b,0.4,0.9,0.8",
        "extend t.csv --event a",
        "both bounds and a precise value",
        {"--ignore probability": "1/10 to 1/2"},
    ),
    (
        f"{BOUNDS},weight/a,0.1,0.5,3/b,0.6,0.9,4",
        "extend t.csv --event a",
        "no use for this column",
        {"--ignore weight": "1/10 to 2/5"},
    ),
    (
        "outcome,count/a,1/b,2/all,3",
        "extend t.csv --event all",
        "sum of the counts",
        {"--literal-names": "3/8 to 5/8"},
    ),
    (
        f"{BOUNDS}/boom,0.1,0.5/bust,0.2,0.4/boom after bust,,",
        "extend t.csv --event 'boom after bust'",
        "is this an outcome",
        {"--literal-names": "1/10 to 7/10"},
    ),
    (
        "event,mass/red,0.5/blue,0.2/unsure,0.3",
        "extend t.csv --event red",
        "stands for any outcome",
        {"--alias 'unsure=*'": "1/2 to 4/5"},
    ),
    (
        "event,mass/a,0.5/ab,0.2/abc,0.3",
        "extend t.csv --event a",
        "each letter as an outcome",
        {"--literal-names": "1/2 to 1/2"},
    ),
    (
        "event,mass/red,0.5/blue,0.2/red and blue,0.3",
        "extend t.csv --event red",
        "one outcome?",
        {"--literal-names": "1/2 to 1/2", "--alias 'red and blue=red|blue'": "1/2 to 4/5"},
    ),
    (
        "set,mass,belief/a,0.3,0.3/b,0.2,0.2/a|b,0.5,0.9",
        "extend t.csv --event a",
        "the masses give",
        {"--ignore belief": "3/10 to 4/5"},
    ),
    (
        "event,lower/T+,0.6/T-,0.6",
        "check t.csv",
        "the opposite of",
        {"--alias 'T-=not T+'": "sure loss", "--literal-names": "avoids"},
    ),
    (
        "event,given,probability/ill,,0.5/red,ill,0.9/green,not ill,0.9",
        "extend t.csv --event ill --given red",
        "as unrelated",
        {"--alias 'green=not red'": "9/10 to 9/10"},
    ),
    (
        "event,lower,upper/Blue wins north and south,0.6,/Blue wins south,,0.5",
        "check t.csv",
        "stand for",
        {"--alias 'south=Blue wins south'": "sure loss", "--literal-names": "avoids"},
    ),
    (
        "event,lower/frost,0.6/not forst,0.6",
        "check t.csv",
        "a misspelling of",
        {"--alias forst=frost": "sure loss", "--literal-names": "avoids"},
    ),
    (
        "event,lower/rain,0.6/non-rain,0.6",
        "check t.csv",
        "a variable of its own",
        {"--literal-names": "avoids"},
    ),
    (
        "name,low,high/a,0.1,0.5/b,0.6,0.7",
        "extend t.csv --gamble 1,0",
        "meant to be 'lower' and 'upper'",
        {"--role low=lower --role high=upper": "3/10 to 2/5", "--literal-names": "0 to 1"},
    ),
    (
        "a,b,weight/-1,-1,5/-2,-1,3",
        "check t.csv",
        "is 'weight' an outcome",
        {"--ignore weight": "sure loss", "--role weight=data": "avoids"},
    ),
    (
        "name,a,b,who,lower/x,1,0,Ana,0.6/y,0,1,Ben,0.6",
        "check t.csv",
        "holds text",
        {"--ignore who": "sure loss"},
    ),
    (
        "name,a,b,lower,size/x,3,-1,4,9/y,0,2,1,9",
        "check t.csv",
        "stands apart",
        {"--ignore size": "sure loss"},
    ),
    (
        "name,a,b/lower,-1,-2/other,1,2",
        "check t.csv",
        "only this row's name",
        {"--literal-names": "sure loss"},
    ),
    (
        "day,night/1,-1/2,-1/3,-1",
        "check t.csv",
        "as the rows' names",
        {"--no-row-names": "avoids"},
    ),
    ("5,x/-1,-2", "check t.csv", "is not a number", {"--header": "sure loss"}),
    ("0,1,2/1,-1,-1", "extend t.csv --event 1", "as data", {"--header": "0 to 1/2"}),
    (
        "0,1/0.5,-1",
        "extend t.csv --event 1",
        "read this row as the header",
        {"--no-header": "2/3 to 1"},
    ),
    (
        "a,b/1,-1//Second/c,d/-1,-1",
        "check t.csv",
        "a second table",
        {"--skip 3": "sure loss"},
    ),
    (
        "a;b;lower/1,500;0;2",
        "check t.csv",
        "say which with",
        {"--decimal point": "avoids", "--decimal comma": "sure loss"},
    ),
    (
        "case,outcome,probability/P1,a,1/p1,a,0.5/p1,b,0.5",
        "check t.csv --by case",
        "the group",
        {"--literal-names": "avoids"},
    ),
    (
        "act,calm,rough/a,-30,-30/b,0,-200/c,0.8,0.2",
        "decide acts-probability-row-p.csv t.csv",
        "an act?",
        {"--ignore c": "a", "--literal-names": "c"},
    ),
    (
        "act,low,medium,high/a,1,2,3/b,2,3,4",
        "decide demand.csv t.csv",
        "For costs",
        {"--minimise": "a"},
    ),
    (
        "name,low,medium,high,extra/g,1,2,4,9",
        "extend demand.csv t.csv",
        "leaves a column out",
        {"--ignore extra": "5/2 to 31/10"},
    ),
    (
        "1,2,3/0,0,1",
        "extend pbox-nearly-one.csv t.csv",
        "if it is a gamble",
        {"--no-header": "2 to 5/2"},
    ),
    (
        "outcome,Ana,Ben/a,0.2,0.6/b,0.8,0.4",
        "check t.csv",
        "keeps what any expert allows",
        {"--pool hull": "avoids", "--pool average": "avoids"},
    ),
    (
        "quantile,cost,time/0.05,10,1/0.5,20,2/0.95,40,3",
        "check t.csv",
        "read each column as",
        {"--ignore time": "avoids"},
    ),
    (
        "model,1%,5%,10%/A,-40,-20,-10",
        "check t.csv",
        "read the rows as gambles",
        {"--form quantiles": "avoids", "--form gambles": "sure loss"},
    ),
    (
        "year,lower,upper/1,0.1,0.2/2,0.3,0.4/3,0.5,0.9",
        "extend t.csv --event '<= 2'",
        "and not as P(X ≤ value)",
        {"--form pbox": "3/10 to 2/5", "--form outcomes": "2/5 to 1/2"},
    ),
    (
        "expert,weight,a,b/A,3,0.2,0.8/B,1,0.6,0.4",
        "check t.csv",
        "the experts' weights",
        {"--pool average": "avoids", "--ignore weight": "sure loss"},
    ),
    (
        "outcome,A min,A best,A max,B min,B best,B max/a,0.1,0.3,0.4,0.2,0.4,0.5/b,0.6,0.7,0.9,0.5,0.6,0.8",
        "extend t.csv --event a",
        "one column, or a pair",
        {"--ignore 'A best' --ignore 'B best'": "1/5 to 2/5"},
    ),
    (
        "colour,count,share/a,12,0.6/b,8,0.4",
        "extend t.csv --event a",
        "no use for this column",
        {"--ignore share": "6/11 to 7/11"},
    ),
    (
        "source,event,mass/s,a,0.3/s,a|b,0.7/t,b,0.2/t,a|b,0.8",
        "extend t.csv --event a",
        "names experts",
        {"--role source=expert": "3/10 to 4/5"},
    ),
    (
        "event,mass/H1,0.3/H2,0.2/H1H2,0.5",
        "extend t.csv --event H1",
        "is 'H1H2' one outcome",
        {"--alias 'H1H2=H1|H2'": "3/10 to 4/5"},
    ),
    (
        "event,mass/flu,0.3/cold,0.2/flu|cold,0.2/ignorance,0.3",
        "extend t.csv --event flu",
        "no mass is on the set of all",
        {"--alias 'ignorance=*'": "3/10 to 4/5"},
    ),
    (
        "event,probability/P(ill),0.2/P(red|ill),0.9/P(red|well),0.1",
        "extend t.csv --event ill --given red",
        "conditions that can hold together",
        {"--alias 'well=not ill'": "9/13 to 9/13"},
    ),
    (
        "event,probability/P(X),0.5/P(Y),0.3/P(Z),0.2/P(E|X),0.1/P(E|Y),0.5/P(E|Z),0.9",
        "extend t.csv --event X --given E",
        "If exactly one of them holds",
        {"--alias 'X=case = X' --alias 'Y=case = Y' --alias 'Z=case = Z'": "5/38 to 5/38"},
    ),
    (
        "act,low,medium,high/a,10,20,30/b,30,20,5/Max,30,20,30",
        "decide demand.csv t.csv",
        "sums up the other rows",
        {"--ignore Max": "a"},
    ),
    ("outcome/a/b/c", "credal t.csv --max-vertices 2", "raises that", {"--max-vertices 3": 3}),
]
# These messages name the flag, and leave its value to the user.
WITHOUT_VALUE = ("both bounds", "stands apart", "leaves a column out", "raises that")


@pytest.mark.parametrize(("table", "line", "words", "answers"), CASES, ids=[c[2] for c in CASES])
def test_the_advice_gives_the_right_value(run, answer, table, line, words, answers):
    said = run(line, t=table.replace("/", "\n") + "\n").output
    assert words in said
    for flags, right in answers.items():
        assert (flags.split()[0] if words.startswith(WITHOUT_VALUE) else flags) in said
        assert answer(f"{line} {flags}") == right


def test_the_advice_on_the_order_of_values_gives_the_mean(run, answer):
    line = "extend pbox-two-experts.csv --pool hull"
    assert "--mean" in run(f"{line} --gamble 10,15,20,25,40").stdout
    assert answer(f"{line} --mean") == "79/4 to 32"


LINES = "event,outcome,bookmaker,price,pts/m,over,A,2.2,2.5/m,under,A,1.6,2.5/m,under,B,2.2,3.5"
EXCHANGE = "outcome,B365,BFE/home,1.9,2.2/away,1.9,2.2"
TIES = "tie,outcome,A,B/x,home,2.2,1.8/x,away,1.7,2.2/y,home,1.5,1.5/y,away,2,2"


@pytest.mark.parametrize(
    ("table", "first", "named", "advice", "gains"),
    [
        (LINES + "/m,over,B,1.6,3.5", "", "--role pts=line", "--role pts=line", []),
        (TIES, "", "--role COLUMN=event", "--role tie=event", ["1/10"]),
        ("outcome,A/home,150/away,150", "", "--format", "--format american", ["1/4"]),
        (EXCHANGE, "", "--commission", "--commission 10%", ["1/25"]),
        (EXCHANGE, "", "--bookmakers", "--bookmakers BFE", ["1/10"]),
        (
            "outcome,X/home,2.2/away,2.2",
            "--commission 2%",
            "NAME=2%",
            "--commission X=10%",
            ["1/25"],
        ),
    ],
)
def test_the_advice_on_odds_gives_the_right_gains(run, table, first, named, advice, gains):
    assert named in run(f"odds t.csv {first}", t=table.replace("/", "\n")).output
    found = json.loads(run(f"odds t.csv {advice} --json").stdout)
    assert [one["gain"] for one in found["sure_gains"]] == gains


@pytest.mark.parametrize(
    ("table", "first", "advice", "key", "right"),
    [
        ("x/1/2/3/-99.99", "", "--missing=-99.99", "mean", 2),
        ("x/1/2/3/-99.99", "", "--missing none", "mean", -23.4975),
        ("x,y/1,1/5,/3,3", "", "--missing blank", "mean", 2),
        ("cell,x/1,1/1,2/2,3/2,10", "", "--role cell=data", "mean", 1.5),
        ("x/1/2/3/4", "--measure var", "--measure VaR", "statistic", [4, 4]),
        ("x/1/2/3/4", "--measure var", "--measure variance", "deviation", 1.25),
        ("x/1/2/3/4", "--measure evar", "--measure CVaR", "risk", 4),
        ("x/1/2/3/4", "--measure mad", "--measure median", "deviation", 1),
    ],
)
def test_the_advice_on_scenarios_gives_the_right_number(run, table, first, advice, key, right):
    assert advice in run(f"risk t.csv {first}", t=table.replace("/", "\n")).output
    found = json.loads(run(f"risk t.csv {advice} --json").stdout)
    assert found["results"][0][key] == pytest.approx(right)


def test_the_advice_on_a_sheet_and_on_an_encoding_gives_the_right_value(run, answer, tmp_path):
    book = openpyxl.Workbook()
    for sheet, lower in ((book.active, 0.2), (book.create_sheet("late"), 0.7)):
        for row in (["outcome", "lower"], ["a", lower], ["b", lower]):
            sheet.append(row)
    book.save(tmp_path / "two.xlsx")
    assert "--sheet" in run("check two.xlsx").stderr
    assert answer("check two.xlsx --sheet late") == "sure loss"
    (tmp_path / "t.csv").write_bytes("outcome,lower\nдождь,0.2\nснег,0.3\n".encode("cp1251"))
    assert "--encoding" in run("check t.csv").stderr
    assert answer("extend t.csv --event снег --encoding cp1251") == "3/10 to 4/5"


def test_the_advice_on_a_hidden_column_gives_the_right_value(run, answer, tmp_path):
    book = openpyxl.Workbook()
    for row in (["a", "b", "draft"], [-1, -2, 5]):
        book.active.append(row)
    book.active.column_dimensions["C"].hidden = True
    book.save(tmp_path / "t.xlsx")
    assert "--ignore leaves it out" in run("check t.xlsx").stderr
    assert (answer("check t.xlsx"), answer("check t.xlsx --ignore draft")) == (
        "avoids",
        "sure loss",
    )


def test_the_advice_on_a_level_and_on_too_many_panels_can_be_followed(run, tmp_path):
    table = "x\n" + "".join(f"{k}\n" for k in range(1, 11))
    assert "--alpha" in run("risk t.csv --measure CVaR80", t=table).stderr
    found = json.loads(run("risk t.csv --measure CVaR --alpha 0.8 --json").stdout)
    assert found["results"][0]["risk"] == pytest.approx(9.5)
    wide = "\n".join(",".join(f"{start}{k}" for k in range(40)) for start in ("c", "1", "2"))
    assert "--column" in run("risk t.csv -o t.png", t=wide).stderr
    assert run("risk t.csv -o t.png --column c3").exit_code == 0
    assert (tmp_path / "t.png").exists()


def test_the_advice_on_a_stray_column_of_costs_gives_the_plain_table_s_answer(run, examples):
    plain = "column,lower,upper\nchairs,15,31\ndesks,9,19\n"
    stray = "column,lower,upper,stock\nchairs,15,31,7\ndesks,9,19,8\n"
    line = f"robust {examples / 'plan.lp'} --json --costs"
    assert "--ignore" in run(f"{line} t.csv", t=stray, plain=plain).stderr
    assert run(f"{line} t.csv --ignore stock").stdout == run(f"{line} plain.csv").stdout != ""


def test_the_advice_on_a_second_column_of_odds_gives_the_right_gain(run):
    table = "outcome,bookmaker,early,late\nhome,A,2.2,1.5\naway,B,2.2,1.5\n"
    assert "--ignore the others" in run("odds t.csv", t=table).stderr
    (found,) = json.loads(run("odds t.csv --ignore late --json").stdout)["sure_gains"]
    assert found["gain"] == "1/10"
