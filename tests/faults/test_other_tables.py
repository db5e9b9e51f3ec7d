"""More tables of the kinds that were once misread, with `/` between their rows."""

import pytest

RAIN = "rain and wind,rain and not wind,not rain and wind,not rain and not wind"
READ = [
    ("cdf,value/0.05,10/0.5,20/1,40", "--mean", "59/2 to 59/2"),
    ("lower,value/0.05,10/0.15,20/0.6,40", "--event 20", "3/20 to 7/20"),
    ("P（a） >= 2*P（b）/P(b) >= 0.1", "--event a", "1/5 to 1"),
    ("name,strike,deal,lower/put off,1,0,0.2/h,0,1,0.3", "--event strike", "1/5 to 7/10"),
    ("name,a,b,mass,lower/g,1,0,0.5,0.6/h,0,1,0.5,0.3", "--event mass", "0 to 4/5"),
    ("name,count,other/g,1.5,-1/h,-1,1", "--event count", "2/5 to 1/2"),
    ("face,mass/1,0.3/2,0.7", "--event 2", "7/10 to 7/10"),
    (
        "statement/flood is more likely than rain/P(flood) <= 0.8/P(rain)>=0.4",
        "--event flood",
        "2/5 to 4/5",
    ),
    (
        "P(flood) <= 0.8/P(rain) is at least 40%/flood is more likely than rain",
        "--event flood",
        "2/5 to 4/5",
    ),
    (
        "expert,statement/A,P(flood) <= 0.7/B,P(flood) is between 0.5 and 0.9",
        "--event flood",
        "1/2 to 7/10",
    ),
    ("expert,q005,q050,q095/A,10,20,40", "--event '> 40'", "0 to 1/20"),
    ("expert,q025,q50,q975/A,10,20,40", "--event '> 40'", "0 to 1/40"),
    ("expert,Q1,Q2,Q3/A,10,20,40", "--event '> 40' --form quantiles", "0 to 1/4"),
    ("event,mass/0-10,0.3/0-10|10-20,0.4/0-10|10-20|20-30,0.3", "--event 20-30", "0 to 3/10"),
    (
        "expert,rain,wind/A,10-30%,20-60%/B,10-40%,20-60%",
        "--event 'rain and wind' --form events",
        "0 to 3/10",
    ),
    (
        "outcome,Ana,Ben,Max/a,0.1,0.2,0.6/b,0.9,0.8,0.4",
        "--event a --form experts --pool average",
        "3/10 to 3/10",
    ),
    ("expert,outcome,lower/A,a,0.6/,b,0.3/B,a,0.1/,b,0.8", "--event a --ignore b", "3/5 to 7/10"),
    ("Name,5%,50%,95%/A,10,20,40/B,50,60,70", "--event '> 30' --ignore A", "19/20 to 1"),
    ("quantile,low,high/5%,8,12/50%,18,22/95%,35,45", "--event '> 20'", "1/20 to 19/20"),
    ("quantile,lower,upper/0.05,8,12/0.5,18,22/0.95,35,45", "--event '> 22'", "1/20 to 1/2"),
    ("model,90%,95%,99%/A,10,20,40", "--event '> 30'", "1/100 to 1/20"),
    ("expert,p1,p5,p50/A,-9,-5,2", "--event '< -7'", "1/100 to 1/20"),
    ("q025,q500,q975/1,2,4", "--event '> 3'", "1/40 to 1/2"),
    ("Who,min,5%,50%,95%,max/A,0,10,20,40,100", "--mean", "31/2 to 65/2"),
    (
        "Min.,1st Qu.,Median,Mean,3rd Qu.,Max./0,10,20,21,30,50",
        "--event '> 25' --ignore Mean",
        "1/4 to 1/2",
    ),
    (
        "expert,5%,50%,95%/A,10,20,40/B,15,35,60/Average,12.5,27.5,50",
        "--pool average --event '> 30'",
        "11/40 to 29/40",
    ),
    (
        "expert,weight,5%,50%,95%/A,3,10,20,40/B,1,15,35,60",
        "--pool average --event '> 30'",
        "13/80 to 49/80",
    ),
    (
        "expert,weight,a,b/A,0.75,0.2,0.8/B,0.25,0.5,0.5",
        "--pool average --event a",
        "11/40 to 11/40",
    ),
    ("case,Al,Bo/a,0.33,0.5/b,0.33,0.3/c,0.33,0.2", "--pool average --event a", "5/12 to 5/12"),
    (
        ",Ana,,Ben,/outcome,low,high,low,high/a,0.1,0.3,0.2,0.4/b,0.7,0.9,0.6,0.8",
        "--event a",
        "1/5 to 3/10",
    ),
    ("value,cumulative probability/10,5-15%/20,20-40%/30,50-80%", "--event '<= 20'", "1/5 to 2/5"),
    (
        "value,cum_lower,cum_upper/10,0.05,0.15/20,0.2,0.4/30,0.5,0.8",
        "--event '<= 20'",
        "1/5 to 2/5",
    ),
    ("from,to,probability/0,10,0.2/10,20,0.5/20,30,0.3", "--mean", "11 to 21"),
    ("range,probability/0-10,0.2/10-20,0.5/20-30,0.3", "--event '> 15'", "3/10 to 4/5"),
    ("event,lower,upper/by 2030,0.5,0.6/by 2040,0.7,0.8", "--event 'after 2035'", "1/5 to 1/2"),
    ("a,b,a|b/0.3,0.2,0.5", "--event a", "3/10 to 4/5"),
    ("source,a,b,Ω/s,0.3,0.2,0.5/t,0.4,0.1,0.5", "--pool average --event a", "7/20 to 17/20"),
    ("event,mass/1,0.3/2,0.2/12,0.1/123,0.4", "--event 1", "3/10 to 4/5"),
    (
        "P(D),0.01,0.03/P(T|D),0.85,0.95/P(T|not D),0.04,0.1",
        "--event 'D given T'",
        "17/215 to 285/673",
    ),
    ("P(a, b) >= 0.2/P(a | b) <= 0.5", "--event b", "2/5 to 1"),
    ("name,lower,upper/P(a),0.2,0.5/P(b),0.6,0.9", "--event a", "1/5 to 2/5"),
    (f"{RAIN}/0.1,0.2,0.3,0.4/0.3,0.3,0.2,0.2", "--event 'rain or wind'", "3/5 to 4/5"),
    ("gamble,0.25,0.5,0.75/x,-1,0,2/y,3,4,5", "--gamble 1,0,0", "0 to 2/3"),
]


@pytest.mark.parametrize(("table", "flags", "right"), READ)
def test_the_table_gives_its_right_value(answer, table, flags, right):
    assert answer(f"extend t.csv {flags}", t=table.replace("/", "\n")) == right


@pytest.mark.parametrize(
    ("table", "event", "words"),
    [
        ("P(a) >= 0.3,sure/P(b) >= 0.1,unsure", "a", "need a header"),
        ("statement/P(flood) <= 0.8/flood is unlikely", "flood", "only names variables"),
        (
            "statement/P(flood) <= 0.8/P(rain) > 0/flood is far more likely than rain",
            "flood",
            "a variable of its own",
        ),
        ("quantile,growth (%)/0.05,1/0.5,2/0.95,4", "> 3%", "leave out the % sign"),
        ("event,lower/less than 500k,0.2/more than 900k,0.1", "> 700000", "in the unit 'k'"),
        ("quantile,cost,time/0.05,10,8/0.5,20,25/0.95,40,29", "cost > 30", "read as an expert"),
        ("loss,lower,upper/10,0.5,0.7/20,0.2,0.4/30,0.05,0.1", "> 20", "For P(X > value)"),
        ("case,lower,upper,lower.1,upper.1/a,0.1,0.3,0.5,0.6", "a", "another expert's bounds"),
    ],
)
def test_a_likely_misreading_is_named(run, table, event, words):
    assert words in run(f"extend t.csv --event '{event}'", t=table.replace("/", "\n")).output


def test_a_file_of_queries_may_be_one_column_of_ranges(answer):
    assert answer("extend quantiles.csv t.csv", t="event\n> 30\n20 to 40\n") == "1/20 to 1/2"
