import pytest

from tests.analysis.racks import answers, rack, trial_of
from tests.fixtures import lines


def check(project, tmp_path, engine, case):
    rules, choices, expected = map(str.strip, case.split("→"))
    rack(project, rules, engine)
    assert answers(tmp_path, choices, expected) == expected


@pytest.mark.parametrize(
    "case",
    lines("""
        CONTRIBUTE Sockets TO Sink.Quantity(); → Sockets=2 → Sink: selected; Sink: at least 2
        CONTRIBUTE Archive * 2 TO Sink; → -Archive → Sink: available
        CONTRIBUTE Archive * 2 TO Sink; → -Sink → Archive: excluded
        CONTRIBUTE Archive * 5 TO Fan; → → Archive: excluded; Fan: 0 to 4
        CONTRIBUTE Sockets TO Sink; → Sink=1 → Sockets: 1
        CONTRIBUTE Sockets * 2 TO Extra; → Sockets=2 → Extra: 5 to 10
        CONTRIBUTE Sockets * 2 TO Offset; → Sockets=2 → Offset: 3
        CONTRIBUTE Sockets * 4 TO Offset; → → Sockets: 1
        CONTRIBUTE Width - 0.5 TO Glass; → Width=10 → Glass: 11.5
        CONTRIBUTE Width - 0.5 TO Glass; → Width=10, Glass=3 → conflict
        CONTRIBUTE Sockets TO Finish.Selection().Quantity(); → → Matt: available; loosened
        CONTRIBUTE Price * 1.05 TO Price; → → Price: any value; loosened
        CONTRIBUTE Price TO Mass; CONTRIBUTE Mass TO Price; CONTRIBUTE 1 TO Glass; → → Mass: any value; Glass: 3; loosened
        CONTRIBUTE Sink.State() * 2 TO Sink; → Sink → Sink: at least 2
        → Bolt → Bolt: 1 to 4; Plain: 1; Rack: 1
        → Plain=3, Bolt → Bolt: 3 to 12
        → Plain=3, Bolt=4 → conflict
        → Nut → Nut: 2 to 12
        → Nut=9 → Kit: 3
        → Nut=7 → conflict
        → Pack=100, Pin=150 → conflict
        → Pack=100, Pin=300 → Pin: 300
        CONTRIBUTE Sockets * Fan TO Price; → Fan → Price: 2 to 8
        CONTRIBUTE 12 / Fan TO Price; → Fan → Price: 3 to 6
        CONTRIBUTE 12 / Fan TO Price; → → Price: any value; loosened
    """),
)
def test_quantities_and_features_on_the_original_engine(project, tmp_path, case):
    check(project, tmp_path, "original", case)


@pytest.mark.parametrize(
    "case",
    lines("""
        CONTRIBUTE Disks * 300 TO Price; → → Price: 0 to 10800
        CONTRIBUTE Disks * 300 TO Price; → Shelf.InstanceCount()=1, Disks=2 → Price: 600
        CONTRIBUTE Disks * 300 TO Price; → Disks=2, Shelf[2].Disks=5, -Shelf[3] → Price: 2100
        CONTRIBUTE Disks * 300 TO Price; → Price=300 → Shelf.InstanceCount(): 1; Disks: 1
        CONTRIBUTE Cards TO Load; CONTRIBUTE Load TO Mass; → → Load: 0 to 4; Mass: 0 to 12
        CONTRIBUTE Cards TO Mass; → Shelf[2].Tray[2] → Mass: 2 to 12; Shelf: selected
        CONTRIBUTE Sockets TO Load; → Sockets=2 → Shelf[3].Load: 2
        Quiet IMPLIES Disks < 4; → Quiet, Shelf[3].Disks=4 → conflict
        Quiet IMPLIES Disks < Slots; → Quiet, Bay[2].Slots=2, Shelf[2] → Shelf[2].Disks: 1; read as written
        CONTRIBUTE Shelf.InstanceCount() * 7 TO Price; → → Price: 0 to 21
        CONTRIBUTE Slots TO Price; → → Price: 0 to 50; loosened
        CONTRIBUTE Slots TO Price; → Bay.InstanceCount()=3 → Price: 6 to 15
        CONTRIBUTE Slots TO Price; → Bay.InstanceCount()=7, Bay[7].Slots=5 → Price: 17 to 35
        CONTRIBUTE Seats TO Price; → → Price: at least 1; loosened
        CONTRIBUTE Seats TO Price; → Row.InstanceCount()=100 → Price: 100 to 300; loosened
        CONTRIBUTE Seats TO Price; TRUE IMPLIES Seats < 3; → Row.InstanceCount()=100 → Price: 100 to 200; loosened
        CONTRIBUTE Slots TO Price; TRUE IMPLIES Bay.InstanceCount() = Extra; → Extra=6 → Price: 12 to 30
        CONTRIBUTE Slots + Disks TO Price; → → Price: any value; loosened; read as written
        CONTRIBUTE Sockets TO Shelf.MinInstances(); → Sockets=2 → Shelf.InstanceCount(): 2 to 3; Side.InstanceCount(): 0 to 2
        CONTRIBUTE Sockets TO Shelf.MaxInstances(); → → Shelf.InstanceCount(): 0 to 5
        CONTRIBUTE Archive * 4 TO Shelf.MinInstances(); → → Archive: excluded
        CONTRIBUTE Archive TO Side.MaxInstances(); → Side → Side: 1
        Archive IMPLIES Door; → Archive → Door: selected
        Archive IMPLIES Side; → Archive → Side: available
        CONTRIBUTE Door.Cost + 1 TO Price; → → Price: at least 1
        CONTRIBUTE Door.Cost + 1 TO Price; → Door, -Door.Lock → Price: 51
        CONTRIBUTE Side.Cost TO Price; → Side.Lock=1, Side[2].Lock=3 → Price: 140
    """),
)
def test_instances(project, tmp_path, case):
    check(project, tmp_path, "original", case)


@pytest.mark.parametrize(
    "case",
    lines("""
        ADD Sockets TO Sink.Quantity(); → Sockets=2 → Sink: 2
        ADD Archive * 2 TO Sink; → -Archive → Sink: excluded
        ADD Sockets * 2 TO Extra; → Sockets=2 → Extra: 5
        ADD 3 TO Extra; SUBTRACT Sockets FROM Extra; → → Extra: 2 to 3
        ADD 3 TO Nut.RelativeQuantity(); → Kit=2 → Nut: 6
        ADD Nut.RelativeQuantity() TO Price; → Kit=3, Nut=12 → Price: 4
        Archive IMPLIES Side; → Archive → Side: selected; Side.InstanceCount(): 1 to 2
        Archive IMPLIES Side.Lock; → Archive → Side: available
        ADD Side.Quantity() TO Price; → Side=2, Side[2]=3 → Price: 5
        AggregateSum(Disks) <= 14; → Disks=12, Shelf[2] → Shelf[2].Disks: 1 to 2; Shelf[3]: available
        ADD AggregateSum(Cards) TO Mass; → → Mass: 0 to 12
        ADD 1 TO Shelf.MinInstances(); → → Shelf: available; loosened
    """),
)
def test_the_fce_engine(project, tmp_path, case):
    check(project, tmp_path, "fce", case)


@pytest.mark.parametrize(
    "case",
    lines("""
        Label.Value() = "x" IMPLIES Archive; → Label=x → Archive: selected
        Label <> "x" IMPLIES Archive; → Label=y → Archive: selected
        Archive IMPLIES Label = "x"; Quiet IMPLIES Label = "y"; → Archive → Quiet: excluded
        Label = Plate REQUIRES Archive; → Label=x, Plate=x → Archive: selected
        Label = Plate REQUIRES Archive; → Label=x, Plate=y → Archive: excluded
        BeginsWith(Label, "EU") REQUIRES Archive; → Label=EU-1 → Archive: selected
        Label LIKE "EU%" REQUIRES Archive; → Label=US → Archive: excluded
        Label LIKE "EU%" REQUIRES Archive; → → Archive: available; loosened
        Finish.Value() = "Matt" REQUIRES Archive; → Gloss → Archive: excluded
    """),
)
def test_text_on_the_cloud_engine(project, tmp_path, case):
    check(project, tmp_path, "cloud", case)


@pytest.mark.parametrize(
    "case",
    lines("""
        CONTRIBUTE Sin(Width) TO Price; → Width=1 → Price: 0.841470984807897
        CONTRIBUTE Sin(Width) TO Price; → → Price: -1 to 1; loosened
        CONTRIBUTE Sin(Width) TO Price; TRUE IMPLIES Width <= 2; → → Price: 0 to 1; loosened
        CONTRIBUTE Cos(Width) TO Price; TRUE IMPLIES Width <= 1; → → Price: 0.54030230586814 to 1; loosened
        CONTRIBUTE Tan(Width) TO Price; → → Price: any value; loosened
        CONTRIBUTE Log10(Width) TO Mass; CONTRIBUTE Exp(Mass - 2) TO Price; → Width=100 → Price: 1
        CONTRIBUTE Log10(Width + 1) TO Price; Price > 3 REQUIRES Archive; → → Archive: excluded; loosened
        CONTRIBUTE Log10(Sockets * 50) TO Price; → → Price: 1.69897000433602 to 2
        CONTRIBUTE Sin(Extra * 9 * PI / 180) TO Price; → → Price: 0 to 1
        CONTRIBUTE Sqrt(Width) TO Price; → Width=2 → Price: 1.4142135623731
        Sqrt(Width) = Sqrt(2) REQUIRES Archive; → Width=2 → Archive: selected
        Archive IMPLIES Sqrt(Width) <= 3; → Archive → Width: 0 to 9
        CONTRIBUTE Width ^ 0.5 TO Price; → Width=6.25 → Price: 2.5; read as written
        CONTRIBUTE 2 ^ Extra TO Price; → → Price: 1 to 1024; read as written
        CONTRIBUTE ATan2(Width, Width) * 4 TO Price; → Width=3 → Price: 3.14159265358979
        CONTRIBUTE Finish.Selection().Property("Kg") TO Mass; → Matt → Mass: 2
        CONTRIBUTE Finish.Selection().Property("Kg") TO Mass; → → Mass: any value; loosened
        Finish IMPLIES Finish.Selection().Property("Kg") > 2; → → Matt: excluded
        Width > 0 IMPLIES 10 / Width < 5; → → Archive: available
    """),
)
def test_functions_and_what_is_really_loosened(project, tmp_path, case):
    check(project, tmp_path, "original", case)


@pytest.mark.parametrize(
    "case",
    lines("""
        → Shelf.InstanceCount()=4 → the number of instances of Shelf is at most 3
        -- @rule More⏎CONTRIBUTE Sockets TO Shelf.MaxInstances(); → Shelf.InstanceCount()=6 → at most 3 plus what rule "More" adds
    """),
)
def test_a_conflict_names_the_limits_on_instances(project, tmp_path, case):
    rules, choices, expected = map(str.strip, case.split("→"))
    rack(project, rules)
    assert trial_of(tmp_path, choices).conflict().text.endswith(expected)
