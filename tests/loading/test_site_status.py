"""The ways in which a list says that a facility is closed, or not built yet."""

import pytest

from pgfairloc import InputFile
from pgfairloc.sources.site_columns import SiteRequest, read_site_table


@pytest.fixture
def read(write):
    """Read a list of the sites a and b, with a cell or more for each."""

    def read(header, first, second, purpose="existing", **options):
        file = InputFile(write("s.csv", f"id;{header}\na;{first}\nb;{second}\n"), **options)
        return read_site_table(file, SiteRequest(purpose, "welcome")).table

    return read


CLOSED = [
    ("STATUS", "OPEN", "CLOSED"),
    ("Operating Status", "Operating", "Closed - Temporary"),
    ("Operational Status", "Operational", "Not-Operational"),
    ("operation_status_name", "Operational", "Non Operational"),
    ("EstablishmentStatus (name)", "Open, but proposed to close", "Closed"),
    ("business_status", "OPERATIONAL", "CLOSED_PERMANENTLY"),
    ("StatusType", "Active", "Inactive"),
    ("func_stats", "Partially Functional", "Not Functional"),
    ("Functionality", "Functioning", "Non-functioning"),
    ("status", "Closed on Sundays", "Temporarily closed"),
    ("status", "In operation", "Operations suspended"),
    ("status", "1 - Open", "2 - Closed"),
    ("Statut", "En activité", "Fermé"),
    ("État", "Fonctionnel", "Non fonctionnel"),
    ("ESTATUS DE OPERACION", "EN OPERACION", "FUERA DE OPERACION"),
    ("Situação", "Em atividade", "Desativada"),
    ("Betriebsstatus", "in Betrieb", "außer Betrieb"),
    ("Статус", "Действует", "Закрыт"),
    ("closed", "FALSE", "TRUE"),
    ("closed", "", "2019-05-01"),
    ("is_active", "1", "0"),
    ("operational", "", "no"),
    ("closedDate", "9999-12-31", "01/02/2015"),
    ("Close Date", "1900-01-01", "2020-03-31"),
    ("date_closed", "20990101", "43545"),
    ("disused", "no", "yes"),
    ("amenity;disused:amenity", "clinic;pub", ";hospital"),
    ("abandoned:amenity", "", "hospital"),
    ("opening_hours", "Su closed", "closed"),
    ("other_tags", '"""beds""=>""4"""', '"""beds""=>""4"",""disused""=>""yes"""'),
    ("name", "Closed Brethren Hall", "Mercy Hospital (closed)"),
]
PLANNED = [
    ("Operating Status", "Operating", "Pending Operation - Under Construction"),
    ("status", "Planned closure", "Planned"),
    ("status", "Reopened", "Proposed to open"),
    ("Estado", "Abierto", "En construcción"),
    ("Status", "offen", "im Bau"),
    ("open", "yes", "no"),
    ("building", "yes", "construction"),
    ("proposed:amenity", "", "school"),
]


@pytest.mark.parametrize("purpose", ["existing", "evaluate", "candidates"])
@pytest.mark.parametrize("cells", CLOSED, ids=str)
def test_a_closed_site_is_left_out_of_any_list(read, cells, purpose):
    table = read(*cells, purpose)
    assert table.cells["id"] == ["a"]
    assert len(table.notes) == 1


@pytest.mark.parametrize("cells", PLANNED, ids=str)
def test_a_planned_site_is_only_a_candidate(read, cells):
    assert read(*cells, "evaluate").cells["id"] == ["a"]
    assert read(*cells, "candidates").cells["id"] == ["a", "b"]


@pytest.mark.parametrize(
    "cells",
    [
        ("active", "12", "0"),
        ("Open_weekends", "Yes", "No"),
        ("State", "Colorado", "Ohio"),
        ("status", "existing", "new"),
        ("status", "Open", "NOT AVAILABLE"),
        ("construction", "1985", "brick"),
    ],
    ids=str,
)
def test_columns_about_other_things_leave_out_nothing_and_bring_no_note(read, cells):
    table = read(*cells)
    assert (table.cells["id"], table.notes) == (["a", "b"], [])


@pytest.mark.parametrize(
    ("cells", "note"),
    [
        (("Licence status", "Active", "Suspended"), "may be closed or not built, but count as open: 'b'"),
        (("status", "open", "Z"), "not understood, and count as open: 'Z'"),
        (("status", "planned", "closed"), "every site is marked"),
    ],
)
def test_a_site_that_stays_in_doubt_gets_a_note(read, cells, note):
    table = read(*cells)
    assert table.cells["id"] == ["a", "b"]
    assert note in table.notes[0]


def test_a_named_column_is_the_only_one_that_counts(read):
    assert read("status;Licence", "closed;Active", "open;Suspended", columns={"status": "Licence"}).cells["id"] == ["a"]
