"""Made-up tables in the layouts of statistical offices, all of which hold one panel.

Each has the options that it needs beyond those that an error proposes.
"""

from typing import NamedTuple

NAMES = ["Norvale", "Estmoor", "Sudwick"]
CODES = ["01", "02", "03"]
VALUES = [[410, 425, 440, 452], [305, 318, 322, 337], [512, 530, 561, 574]]
YEARS = ["2019", "2020", "2021", "2022"]
QUARTERS = ["2019-07-01", "2019-10-01", "2020-01-01", "2020-04-01"]
MONTHS = ["2019-11-01", "2019-12-01", "2020-01-01", "2020-02-01"]
BY_QUARTER = [(2019, 3), (2019, 4), (2020, 1), (2020, 2)]
ROMAN = ["", "I", "II", "III", "IV"]


class Sample(NamedTuple):
    text: str
    regions: list = NAMES
    times: list = YEARS
    options: dict = {}  # noqa: RUF012


def wide(form):
    """A row for each region, with its code, name and values, and the values of another series."""
    return "".join(
        form.format(*row, *(7 * value % 97 + 3 for value in row), c=code, n=name) + "\n"
        for code, name, row in zip(CODES, NAMES, VALUES, strict=True)
    )


def long(form, periods=YEARS, by_period=False):
    cells = [(i, j) for i in range(3) for j in range(4)]
    return "".join(
        form.format(c=CODES[i], n=NAMES[i], t=periods[j], v=VALUES[i][j], o=7 * i + j + 3, k=k)
        + "\n"
        for k, (i, j) in enumerate(
            sorted(cells, key=lambda cell: cell[::-1]) if by_period else cells
        )
    )


def by_period(form, periods=YEARS):
    """A row for each period, with a value for each region."""
    columns = zip(periods, zip(*VALUES, strict=True), strict=True)
    return "".join(form.format(*values, t=period) + "\n" for period, values in columns)


def sections(heading, form):
    rows = long(form, by_period=True).splitlines(keepends=True)
    return "".join(
        heading.format(t=t) + "".join(rows[3 * j : 3 * j + 3]) for j, t in enumerate(YEARS)
    )


ROWS = wide("{n},{0},{1},{2},{3}")
SAMPLES = {
    "dates over sexes, unnamed keys": Sample(
        "Tabelle: 124-01\nBevölkerung nach Geschlecht;;;;\n- Stichtag 31.12. -;;;;\n"
        ";;"
        + ";".join(f"31.12.{y};31.12.{y}" for y in YEARS)
        + "\n;"
        + ";Insgesamt;männlich" * 4
        + "\n"
        + wide("{c};  {n};{0};{4};{1};{5};{2};{6};{3};{7}")
        + "__________\n© Amt, 2024\nStand: 01.02.2024 / 10:11:12\n",
        CODES,
        [f"{y}-12-31" for y in YEARS],
    ),
    "years as headings": Sample(
        "Einkommen;;\n;;Einkommen je Kopf\n;;EUR\n" + sections("{t};;\n", "{c};{n};{v}"), CODES
    ),
    "flat file with coded columns": Sample(
        "Statistik_Code;Zeit_Code;Zeit_Label;Zeit;1_Merkmal_Code;1_Auspraegung_Code;"
        "1_Auspraegung_Label;EKM001__Einkommen__EUR\n"
        + long("82411;JAHR;Jahr;{t};KREISE;{c};{n};{v}"),
        CODES,
    ),
    "vectors and coordinates": Sample(
        "REF_DATE,GEO,DGUID,Estimates,UOM,UOM_ID,VECTOR,COORDINATE,VALUE,STATUS,DECIMALS\n"
        + long("{t},{n},2016A0002{c},Income,Dollars,81,v1{c},{c}.1,{v},,0")
        + long("{t},{n},2016A0002{c},Saving,Dollars,81,v2{c},{c}.2,{o},,0"),
    ),
    "series, year and unit in one name": Sample(
        '"Kod";"Nazwa";'
        + "".join(f'"ogółem;{y};[zł]";' for y in YEARS)
        + "\n"
        + wide('{c};"{n}";{0},0;{1},0;{2},0;{3},0;'),
        CODES,
    ),
    "three faults at once": Sample(
        "Provincias;Sexo;Periodo;Total\n"
        + long("{n};Total;{t[0]}T{t[1]};{v}.000", BY_QUARTER)
        + long("{n};Hombres;{t[0]}T{t[1]};{o}.000", BY_QUARTER),
        times=QUARTERS,
    ),
    "notes in brackets": Sample(
        "Table 3: Income per head, 2019 to 2022 [note 1]\nThis sheet has one table.\n"
        "ITL,ITL code,Region name,2019,2020,2021,2022 [note 3]\n"
        + wide("ITL2,TLC{c},{n},{0},{1},{2},{3}"),
        [f"TLC{code}" for code in CODES],
    ),
    "a column for each series id": Sample(
        ",Norvale,Estmoor,Sudwick\nUnit,$,$,$\nSeries Type,Original,Original,Original\n"
        "Series Start,Sep-1985,Sep-1985,Sep-1985\nNo. Obs,140,140,140\n"
        "Series ID,A2301X,A2302Y,A2303Z\n" + by_period("{t},{0},{1},{2}", QUARTERS),
        times=QUARTERS,
    ),
    "coded years and row ids": Sample(
        "ID;RegioS;Perioden;Inkomen_1\n" + long("{k};{n};{t}JJ00;  {v}")
    ),
    "coded quarters": Sample(
        "RegioS;Perioden;Inkomen\n" + long("{n};{t[0]}KW0{t[1]};{v}", BY_QUARTER), times=QUARTERS
    ),
    "quarters in words": Sample(
        "Tabela 4099 - Taxa\nVariável - Taxa (%)\nUnidade da Federação,Trimestre,,,\n,"
        + ",".join(f"{q}º trimestre {y}" for y, q in BY_QUARTER)
        + "\n"
        + ROWS
        + "Fonte: IBGE\n",
        times=QUARTERS,
    ),
    "years over Roman quarters": Sample("Kraj,2019,,2020,\n,III,IV,I,II\n" + ROWS, times=QUARTERS),
    "years over numbered quarters": Sample(",2019,,2020,\n,3,4,1,2\n" + ROWS, times=QUARTERS),
    "years over months": Sample(
        "Land,2019,2019,2020,2020\n,November,Dezember,Januar,Februar\n" + ROWS, times=MONTHS
    ),
    "a code for each fiscal year": Sample(
        "時間軸コード,時間軸,地域コード,地域,所得\n" + long("{t}100000,{t}年度,{c},{n},{v}"),
        options={"region": "地域"},
    ),
    "repeated years over series": Sample(
        "행정구역별,"
        + ",".join(f"{y},{y}" for y in YEARS)
        + "\n행정구역별"
        + ",소득,인구" * 4
        + "\n"
        + wide("{n},{0},{4},{1},{5},{2},{6},{3},{7}")
    ),
    "quarters as fractions": Sample(
        "시도," + ",".join(f"{y}.{q}/4" for y, q in BY_QUARTER) + "\n" + ROWS, times=QUARTERS
    ),
    "numbered columns and rows": Sample(
        "TABLE 19: PER CAPITA INCOME\n,,,,,(Rupees)\n"
        "S. No.,State/UT,2019-20,2020-21,2021-22,2022-23\n"
        "(1),(2),(3),(4),(5),(6)\n" + wide("{c},{n},{0},{1},{2},{3}") + "-: Not available.\n"
    ),
    "footnotes that touch the year": Sample(
        "Доходы\n,2019 г.,2020 г.,20211),2022 г.2)\nА,1,2,3,4\n" + ROWS + "1) Без учета\n"  # noqa: RUF001
    ),
    "no header": Sample(long("{n},{t[0]},{t[1]},{v}", BY_QUARTER), times=QUARTERS),
    "months with an annual average": Sample(
        "series_id\tyear\tperiod\tvalue\tfootnote_codes\n"
        + long("{n}\t{t[0]}\tM{t[1]}\t{v}\t", [(2019, 11), (2019, 12), (2020, "01"), (2020, "02")])
        + wide("{n}\t2019\tM13\t{4}\t"),
        times=MONTHS,
        options={"region": "series_id"},
    ),
    "flags in columns of their own": Sample(
        "Area,"
        + ",".join(f"Y{y},Y{y}F" for y in YEARS)
        + "\n"
        + wide("{n},{0},A,{1},E,{2},A,{3},I")
    ),
    "years among quarters": Sample(
        "Territorio,TIME,Value\n"
        + long("{n},{t[0]}-Q{t[1]},{v}", BY_QUARTER)
        + wide("{n},2019,{4}"),
        times=QUARTERS,
    ),
    "years written once": Sample(
        "Año,Trimestre,Norvale,Estmoor,Sudwick\n"
        + by_period("{t},{0},{1},{2}", ["2019,III", ",IV", "2020,I", ",II"]),
        times=QUARTERS,
    ),
    "regions written once": Sample(
        "Income by region, sex and year\n\n,,2019,2020,2021,2022\n"
        + wide("{n},total,{0},{1},{2},{3}\n,women,{4},{5},{6},{7}")
        + "\nLatest update:\n20240221 08:00\n"
    ),
    "indented headings": Sample(
        '"Income"\n" "," ",'
        + ",".join(f'"{y}K{q}"' for y, q in BY_QUARTER)
        + '\n"Men"\n'
        + wide('" ","{n}",{0},{1},{2},{3}')
        + '"Women"\n'
        + wide('" ","{n}",{4},{5},{6},{7}'),
        times=QUARTERS,
    ),
    "regions as headings": Sample(
        "Branch,2019,2020,2021,2022\n"
        + wide("{n},,,,\nAll branches,{0},{1},{2},{3}\nFarming,{4},{5},{6},{7}"),
        options={"region": "heading"},
    ),
    "two-digit years": Sample(
        "Province,Lat,Long,11/1/19,12/1/19,1/1/20,2/1/20\n"
        + wide("{n},{4}.5,{5}.5,{0},{1},{2},{3}"),
        times=MONTHS,
    ),
    "months in a column of their own": Sample(
        "Nazwa;Miesiące;Rok;Wartosc\n"
        + long("{n};{t};{v}", ["listopad;2019", "grudzień;2019", "styczeń;2020", "luty;2020"]),
        times=MONTHS,
    ),
    "dates in words": Sample(
        "Municipios;Periodo;Total\n"
        + long(
            "{n};1 de {t};{v}",
            ["julio de 2019", "octubre de 2019", "enero de 2020", "abril de 2020"],
        ),
        times=QUARTERS,
    ),
    "packed months": Sample("name,201911,201912,202001,202002\n" + ROWS, times=MONTHS),
    "codes over the columns": Sample("year,01,02,03\n" + by_period("{t},{0},{1},{2}"), CODES),
    "year in the corner": Sample("Year,2019,2020,2021,2022\n" + ROWS),
    "a year in a key's name": Sample("NUTS 2021 name,2019,2020,2021,2022\n" + ROWS),
    "a census and then estimates": Sample(
        "NAME,CENSUS2019POP,EST2020,EST2021,EST2022\n" + ROWS, options={"time": [1, 2, 3, 4]}
    ),
    "an unknown word for quarter": Sample(
        "name,nj3_2019,nj4_2019,nj1_2020,nj2_2020\n" + ROWS, times=QUARTERS
    ),
    "another calendar": Sample(
        "県,令和元年,令和2年,令和3年,令和4年\n" + ROWS, options={"periods": range(2019, 2023)}
    ),
    "another calendar, long": Sample(
        "縣市,年別,所得\n" + long("{n},{t}年,{v}", [108, 109, 110, 111]),
        options={"time": 1, "periods": lambda label: 1911 + int(label[:-1])},
    ),
    "a code in two columns": Sample(
        "STATE,COUNTY,2019,2020,2021,2022\n" + wide("{c},001,{0},{1},{2},{3}"),
        [f"{code}001" for code in CODES],
        options={"region": ["STATE", "COUNTY"]},
    ),
    "series over years": Sample(
        ",Income,,,,Hours,,,\nRegion"
        + ",2019,2020,2021,2022" * 2
        + "\n"
        + wide("{n},{0},{1},{2},{3},{4},{5},{6},{7}")
    ),
    "a row twice": Sample("name,2019,2020,2021,2022\n" + ROWS + "Sudwick,512,530,561,574\n"),
    "spaces between cells": Sample("name 2019 2020 2021 2022\n" + wide("{n}  {0} {1} {2} {3}")),
    "a second row of names": Sample(
        "Bölge,Yıl,Gelir\nRegion,Year,Income\n" + long("{n},{t},{v}")  # noqa: RUF001
    ),
    "full-width digits": Sample(
        ("name,2019,2020,2021,2022\n" + ROWS).translate({48 + i: 0xFF10 + i for i in range(10)})
    ),
    "dashes for units": Sample("region,year,income\n-,-,crowns\n" + long("{n},{t},{v}")),
    "ids with digits like years": Sample(
        "Fecha,NV1101,ES1202,SW1303\n" + by_period("{t},{0},{1},{2}"),
        ["NV1101", "ES1202", "SW1303"],
    ),
    "a base year in each name": Sample(
        "name," + ",".join(f"gdp{y}_2025_prices" for y in YEARS) + "\n" + ROWS
    ),
    "marks of any form": Sample("name,2019,2020<R>,2021P/,Prel. 2022\n" + ROWS),
    "a mark before the series": Sample(
        "name,2019 euros,2020 euros,2021 euros,2022* euros\n" + ROWS
    ),
    "marks in a column": Sample(
        "name,year,pay\n" + long("{n},{t},{v}", ["2019", "2020", "2021 /p1", "2022pr"])
    ),
    "a rank beside the years": Sample(
        "name,2019,2020,2021,2022,Rank in 2022\n" + wide("{n},{0},{1},{2},{3},{4}")
    ),
    "a row of flags under each": Sample(
        "name,2019,2020,2021,2022\n" + wide("{n},{0},{1},{2},{3}\nCodes,A,A,A,P")
    ),
    "codes under the names": Sample(
        "Nom," + ",".join(f"Population en {y}" for y in YEARS) + "\nLIB,P19,P20,P21,P22\n" + ROWS
    ),
    "the keys' name below the periods": Sample(
        "Seleziona periodo,2019,2020,2021,2022\nTerritorio,,,,\n" + ROWS
    ),
    "a legend with years in it": Sample(
        "name,2019,2020,2021,2022\n" + ROWS + "\nFootnotes:\n1,Revised in 2023.\n"
    ),
    "codes that repeat in each state": Sample(
        "STATE,COUNTY,2019,2020,2021,2022\n"
        "01,001,410,425,440,452\n01,003,305,318,322,337\n02,001,512,530,561,574\n",
        ["01001", "01003", "02001"],
    ),
    "regions under the name of a series": Sample(
        "statistics_code;time;1_variable_code;value\n" + long("124;{t};{c};{v}"), CODES
    ),
    "one base year in every name": Sample(
        "Periodos," + ",".join(f"{n} 2018" for n in NAMES) + "\n" + by_period("{t},{0},{1},{2}"),
        [f"{name} 2018" for name in NAMES],
    ),
    "a header again with another corner": Sample(
        "name,2019,2020,2021,2022\n" + ROWS.replace("Sud", "continued,2019,2020,2021,2022\nSud")
    ),
    "a year above its quarters": Sample(
        "Period,Norvale,Estmoor,Sudwick\n"
        + by_period("{t},{0},{1},{2}", ["2019,,,\nIII", "IV", "2020 I", "II"]),
        times=QUARTERS,
    ),
    "fractions of years": Sample(
        "name,time,y\n" + long("{n},{t},{v}", [2019.5, 2019.75, 2020, 2020.25]), times=QUARTERS
    ),
    "quarters as decimals": Sample("name,2019.3,2019.4,2020.1,2020.2\n" + ROWS, times=QUARTERS),
    "quarters without a century": Sample("name,3Q19,4Q19,1Q20,2Q20\n" + ROWS, times=QUARTERS),
    "no cell in the corner": Sample('"X2019","X2020","X2021","X2022"\n' + ROWS),
    "aligned columns": Sample(
        "    2019  2020  2021  2022\n" + wide("Old {n}  {0}   {1}   {2}   {3}"),
        [f"Old {name}" for name in NAMES],
    ),
    "a year before its revision": Sample(
        "name,2019,2020 (old),2020 (new),2021,2022\n" + wide("{n},{0},{4},{1},{2},{3}")
    ),
    "padding at the end": Sample("name,2019,2020,2021,2022 p)\n" + ROWS + "\0" * 300),
}
