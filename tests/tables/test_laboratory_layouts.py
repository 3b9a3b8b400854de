"""The same three wells, in the layouts of laboratories, databases and reports. All values are invented."""

import io
import random
import zipfile

import pyproj
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from users_files import account, advice, plume, refusal, wells_case

from vi3d.errors import InputError

WELLS = {(0, 0): 70, (40, 0): 8, (20, 40): 0.25}  # the last is a non-detect, with a limit of 0.5 µg/L
SURVEY = "Well,Easting,Northing\nMW-3,20,40\nMW-1,0,0\nMW-9,90,90\nMW-2,40,0\n"
APART = {"files": {"survey.csv": SURVEY}, "wells": {"locations": "survey.csv"}}
UTM = (630_000, 4_200_000)  # in zone 10, California


def degrees(x, y, datum="EPSG:4269"):
    """Latitude and longitude of a point of the site."""
    north, east = pyproj.Transformer.from_crs("EPSG:26910", datum).transform(UTM[0] + x, UTM[1] + y)
    return f"{north:.9f},{east:.9f}"


ON_THE_MAP = {"site": {"crs": "EPSG:26910"}, "house": {"center": [UTM[0] + 20, UTM[1] + 15]}}
MAPPED_WELLS = {(UTM[0] + x, UTM[1] + y): value for (x, y), value in WELLS.items()}

EQUIS_REPORT = """\
FACILITY_CODE,SYS_LOC_CODE,LOC_NAME,SYS_SAMPLE_CODE,SAMPLE_NAME,SAMPLE_DATE,SAMPLE_TYPE_CODE,START_DEPTH,\
DEPTH_UNIT,MATRIX_CODE,PARENT_SAMPLE_CODE,ANALYSIS_LOCATION,LAB_MATRIX_CODE,ANALYTIC_METHOD,ANALYSIS_DATE,\
FRACTION,TEST_TYPE,CAS_RN,CHEMICAL_NAME,ORGANIC_YN,REPORT_RESULT_TEXT,REPORT_RESULT_VALUE,REPORT_RESULT_UNIT,\
REPORT_RESULT_LIMIT,REPORTABLE_RESULT,DETECT_FLAG,LAB_QUALIFIERS,METHOD_DETECTION_LIMIT,\
REPORTING_DETECTION_LIMIT,DETECTION_LIMIT_UNIT,RESULT_TEXT,RESULT_NUMERIC,RESULT_UNIT,RESULT_TYPE_CODE,\
VALIDATED_YN,X_COORD,Y_COORD
F,MW-1,North,a,a,3/14/2024,N,20,ft,WG,,LB,WQ,SW8260,3/15/2024,T,INITIAL,79-01-6,TCE,Y,0.07,0.07,mg/L,\
0.0005,Yes,Y,F1,100,500,ng/L,70,70,ug/L,TRG,N,0,0
F,MW-1,North,b,b,3/14/2024,FD,20,ft,WG,a,LB,WQ,SW8260,3/15/2024,T,INITIAL,79-01-6,TCE,Y,0.06,0.06,mg/L,\
0.0005,Yes,Y,,100,500,ng/L,60,60,ug/L,TRG,N,0,0
F,MW-2,East,c,c,3/14/2024,N,20,ft,WG,,LB,WQ,SW8260,3/15/2024,T,INITIAL,79-01-6,TCE,Y,0.008,0.008,mg/L,\
0.0005,Yes,Y,J,100,500,ng/L,8,8,ug/L,TRG,N,40,0
F,MW-2,East,c,c,3/14/2024,N,20,ft,WG,,LB,WQ,SW8260,3/15/2024,T,INITIAL,79-01-6,TCE,Y,0.05,0.05,mg/L,\
0.0005,Yes,Y,,100,500,ng/L,50,50,ug/L,SUR,N,40,0
F,MW-3,South,d,d,3/14/2024,N,20,ft,WG,,LB,WQ,SW8260,3/15/2024,T,INITIAL,79-01-6,TCE,Y,< 0.0005,0.000125,mg/L,\
0.0005,Yes,N,U,100,500,ng/L,,,ug/L,TRG,N,20,40
"""
ESDAT_REPORT = """\
Site_ID,Location_Code,Field_ID,Sampled_Date_Time,Sample_Type,Matrix_Type,ChemCode,ChemName,Total_or_Filtered,\
Prefix,Concentration,Output Unit,EQL,EQL_Units,Result_Type,x_coord,y_coord
S,MW-1,MW-1,14 Mar 2024,Normal,Water,79-01-6,Trichloroethene,T,,70,µg/L,0.0005,mg/L,REG,0,0
S,MW-2,MW-2,14 Mar 2024,Normal,Water,79-01-6,Trichloroethene,T,,7,µg/L,0.0005,mg/L,REG,40,0
S,MW-2,QC01,14 Mar 2024,Field_D,Water,79-01-6,Trichloroethene,T,,8,µg/L,0.0005,mg/L,REG,40,0
S,MW-2,QC02,15 Mar 2024,Rinsate,Water,79-01-6,Trichloroethene,T,<,1,µg/L,0.0005,mg/L,REG,40,0
S,MW-2,MW-2,16 Mar 2024,Normal,Soil,79-01-6,Trichloroethene,T,,3,mg/kg,0.5,mg/kg,REG,40,0
S,MW-3,MW-3,14 Mar 2024,Normal,Water,79-01-6,Trichloroethene,T,<,0.5,µg/L,0.0005,mg/L,REG,20,40
"""
ESDAT_TABLE = """\
,,,,BTEX,Solvents,
,,,,Benzene,Trichloroethene,Xylene (o)
,,,,µg/L,µg/L,µg/L
EQL,,,,1,0.5,2
Drinking water criteria,,,,1,5000,600
Location_Code,Sampled_Date,x_coord,y_coord,,,
MW-1,14/03/2024,0,0,<1,70,<2
MW-2,14/03/2024,40,0,3,8,<2
MW-3,14/03/2024,20,40,<1,<0.5,<2
"""
ONE_FILE = {
    "EQuIS report": EQUIS_REPORT,
    "ESdat report": ESDAT_REPORT,
    "ESdat chemistry table": ESDAT_TABLE,
    "GWSDAT, side by side": """\
WellName,Constituent,SampleDate,Result,Units,Flags,,WellName,XCoord,YCoord,CoordUnits
MW-3,TCE,45355,ND<0.5,ug/l,,,MW-1,0,0,metres
MW-1,TCE,45355,70,ug/l,E-acc,,MW-2,40,0,
MW-2,TCE,45355,8,ug/l,,,MW-3,20,40,
MW-2,TCE,45356,99000,ug/l,Omit,,,,,
MW-2,GW,45356,92.3,Level,,,,,,
""",
    "side by side with no gap, the survey first": """\
Location,X,Y,Well,Analyte,Result (ug/L)
MW-1,0,0,MW-2,TCE,8
MW-2,40,0,MW-3,TCE,<0.5
MW-3,20,40,MW-1,TCE,70
""",
    "side by side, the survey lower down": """\
Well,TCE (ug/L),,,,
MW-2,8,,Well,X,Y
MW-3,<0.5,,MW-1,0,0
MW-1,70,,MW-3,20,40
,,,MW-2,40,0
""",
    "a sample named for its well": """\
Location,Sample ID,X,Y,Sample type,TCE (ug/L)
MW-1,MW-1,0,0,N,70
,MW-1,,,MS,120
MW-2,DUP-1,40,0,FD,8
MW-3,MW-3,20,40,N,<0.5
""",
    "coordinates given once": """\
Well,X,Y,Date,TCE (ug/L)
MW-1,0,0,2023-01-05,9
MW-1,,,2024-01-05,70
MW-2,40,0,2024-01-05,8
MW-3,20,40,2024-01-05,<0.5
""",
    "names in merged cells": """\
Well,X,Y,Date,TCE (ug/L)
MW-1,0,0,2023-01-05,9
,,,2024-01-05,70
MW-2,40,0,2024-01-05,8
MW-3,20,40,2024-01-05,<0.5
""",
    "dates in merged cells": """\
Well,X,Y,Date,Analyte,Result (ug/L)
MW-1,0,0,2023-01-05,PCE,1
,,,,TCE,900
,,,2024-01-05,PCE,1
,,,,TCE,70
MW-2,40,0,2024-01-05,PCE,1
,,,,TCE,8
MW-3,20,40,2024-01-05,TCE,<0.5
""",
    "matrices and chemicals in merged cells": """\
Matrix,Analyte,Well,X,Y,Result (ug/L)
Groundwater,TCE,MW-1,0,0,70
,,MW-2,40,0,8
,,MW-3,20,40,<0.5
,PCE,MW-1,0,0,100
,,MW-2,40,0,100
Surface water,TCE,SW-1,5,5,300
,,SW-2,9,9,200
""",
    "a section for each chemical": """\
Well,X,Y,Result (ug/L)
Boron
MW-2,40,0,900
TCE
MW-1,0,0,70
MW-2,40,0,8
MW-3,20,40,<0.5
PCE
MW-1,0,0,100
""",
    "sections that name their chemical and unit": """\
Well,X,Y,Result
Trichloroethene results (mg/L)
MW-1,0,0,0.07
MW-2,40,0,0.008
Chloride results (mg/L)
MW-1,0,0,300
TCE in ug/L
MW-3,20,40,<0.5
""",
    "ditto marks": '''\
Well,X,Y,Date,TCE (ug/L)
MW-1,0,0,2023-01-05,900
"""","""","""",2024-01-05,70
MW-2,40,0,"""",8
MW-3,20,40,"""",<0.5
''',
    "flags before each value": """\
Well,X,Y,,PCE (ug/L),,TCE (ug/L),,VC (ug/L)
MW-1,0,0,<,1,,70,<,1
MW-2,40,0,,2,,8,<,1
MW-3,20,40,,3,<,0.5,,1
""",
    "flags and limits named for their chemical": """\
Well,X,Y,TCE_ug_L,PCE_ug_L,PCE_flag,TCE_flag,PCE RL,TCE RL
MW-1,0,0,70,1,U,,9,0.5
MW-2,40,0,8,1,U,J,9,0.5
MW-3,20,40,,1,,U,9,0.5
""",
    "chemicals over results and qualifiers": """\
,,,PCE,,Trichloroethene (TCE),
,,,ug/L,,ug/L,
Well,X,Y,Result,Q,Result,Q
MW-1,0,0,1,U,70,
MW-2,40,0,1,U,8,J
MW-3,20,40,4,,0.5,U
""",
    "chemicals under the heading of their group": """\
Well,X,Y,Metals (mg/L),VOCs (ug/L),
,,,Iron,PCE,TCE
MW-1,0,0,2,1,70
MW-2,40,0,2,1,8
MW-3,20,40,2,1,<0.5
""",
    "sections, and a place that stands for none": """\
Well,X,Y,Date,TCE (ug/L)
Groundwater
MW-1,0,0,2024-03-04,70
MW-2,40,0,2024-03-04,8
MW-9,-9999,-9999,2024-03-04,3
Surface water
SW-1,20,15,2024-03-04,<1
QA/QC samples
MW-2,40,0,2024-03-05,1
Downgradient
MW-3,20,40,2024-03-04,<0.5
""",
    "a laboratory's own export": """\
Location,X,Y,Lab Sample ID,Collection Date,Analyte,Fraction,Result,Unit,High Limit,Low Limit,Exclude
MW-1,0,0,240-1,3/14/2024,TCE,Total,70,ug/L,0.5,0.1,
MW-1,0,0,240-2,3/15/2024,TCE,TCLP,1,mg/L,0.5,0.1,
MW-2,40,0,240-3,3/14/2024,TCE,Total,8,ug/L,0.5,0.1,
MW-2,40,0,LCS 240/5,3/15/2024,TCE,Total,20,ug/L,0.5,0.1,
MW-3,20,40,240-4,3/14/2024,TCE,Total,ND,ug/L,0.5,0.1,
MW-3,20,40,240-5,3/15/2024,TCE,Total,90,ug/L,0.5,0.1,X
""",
    "a flag for non-detects": """\
Well,X,Y,Analyte,Result,Unit,Non-detect
MW-1,0,0,TCE,70,ug/L,FALSE
MW-2,40,0,TCE,8,ug/L,FALSE
MW-3,20,40,TCE,0.5,ug/L,TRUE
""",
    "blanks and spikes known only by name": """\
Well,Sample ID,X,Y,Date,TCE (ug/L)
MW-1,MW-1,0,0,2024-03-04,70
MW-1,MW-1 MS,0,0,2024-03-04,120
MW-2,MW-2,40,0,2024-03-04,8
MW-2,TB-0305,40,0,2024-03-05,<1
MW-3,MW-3,20,40,2024-03-04,<0.5
Trip Blank,,0,0,2024-03-09,<1
EB-1,,,,2024-03-09,<1
MCL,,,,,500
""",
    "other media known only by unit": """\
Well,X,Y,Date,Analyte,Result,Unit
MW-1,0,0,2024-03-04,TCE,70,ug/L
MW-1,0,0,2024-04-04,TCE,900,ug/m3
MW-2,40,0,2024-03-04,TCE,8,ug/L
MW-2,40,0,2024-04-04,TCE,2,mg/kg
MW-3,20,40,2024-03-04,TCE,<0.5,ug/L
MW-3,20,40,2024-03-04,TCE (Surr),50,ug/L
""",
    "a column for each well, with coordinates": """\
Analyte,Unit,MW-1,MW-2,MW-3
Easting,m,0,40,20
Northing,m,0,0,40
Acetone,ug/L,<5,<5,9
Trichloroethene,ug/L,70,8,<0.5
""",
}
BY_WELL = {
    "plain": """\
Parameter,Units,MCL,MW-1,MW-2,MW-3
PCE,ug/L,5,900,1,1
TCE,ug/L,500,70,8 J,0.5 U
""",
    "with dates, qualifiers and merged names": """\
Table 3. Groundwater results,,,,,,,,,,,,
Location: Springfield,,,,,,,,,,,,
,,Location ID,MW-1,,,,MW-2,,MW-3,,Trip Blank,
,,Sample Date,3/14/2024,,1/20/2023,,3/14/2024,,3/14/2024,,3/14/2024,
,,Sample Type,N,,N,,N,,N,,TB,
Analyte,CAS,Units,Result,Q,Result,Q,Result,Q,Result,Q,Result,Q
Volatile organics,,,,,,,,,,,,
Acetone,67-64-1,ug/L,5,U,5,U,12,,5,U,5,U
Trichloroethene,79-01-6,ug/L,70,,400,D,8,J,0.5,U,1,U
Notes: U = not detected,,,,,,,,,,,,
""",
    "with units in the sections": """\
Well:,MW-1,MW-2,MW-3
Date:,2024-03-14,2024-03-14,2024-03-14
Metals (mg/L),,,
Iron,1,2,3
VOCs (µg/L),,,
TCE,70,8,ND (0.5)
""",
    "with units in the names": """\
,MW-1,MW-2,MW-3
Chloride (mg/L),20,30,40
TCE (mg/L),0.07,0.008,<0.0005
""",
    "with a row for each date": """\
Date,Constituent,Units,MW-1,MW-2,MW-3
2023-05-01,TCE,ug/L,200,8,1
2024-05-01,TCE,ug/L,70,,<0.5
2024-05-01,PCE,ug/L,1,2,3
""",
    "with dates alone": """\
Date,MW-1 (ug/L),MW-2 (ug/L),MW-3 (ug/L)
2023-05-01,200,8,1
2024-05-01,70,NS,<0.5
""",
    "with named flags and one limit": """\
Analyte,MW-1,MW-1 Q,MW-2,MW-2 Q,MW-3,MW-3 Q,RL,Units
TCE,70,,8,J,ND,,0.5,ug/L
PCE,1,U,1,U,1,U,1,ug/L
""",
    "with signs before the values": """\
Analyte,Units,MW-1,,MW-2,,MW-3,
PCE,ug/L,<,1,<,1,,4
TCE,ug/L,,70,,8,<,0.5
""",
    "with chemicals in merged cells": """\
Analyte,Date,Unit,MW-1,MW-2,MW-3
TCE,3/14/2023,ug/L,900,1,1
,3/14/2024,ug/L,70,8,<0.5
PCE,3/14/2023,ug/L,7,7,7
,3/15/2024,ug/L,6,6,6
""",
    "with a section for each chemical": """\
Date,MW-1,MW-2,MW-3
TCE (ug/L)
3/14/2024,70,8,<0.5
PCE (ug/L)
3/15/2024,6,6,6
""",
    "with a section of leachates": """\
Analyte,MW-1-031424,MW-2-031424,MW-3-031424
VOCs (ug/L)
TCE,70,8,<0.5
TCLP VOCs (mg/L)
TCE,1,2,3
""",
    "with the chemical in its title": "TCE (ug/L)\nDate,MW-1,MW-2,MW-3\n3/14/2024,70,8,<0.5\n",
    "with remarks": "Analyte,Units,MW-1,MW-2,MW-3,Remarks\nTCE,ug/L,70,8,<0.5,checked\n",
    "on two pages": """\
Analyte,Units,MW-1,MW-2
TCE,ug/L,70,8
Analyte,Units,MW-3,
TCE,ug/L,<0.5,
""",
}


@pytest.mark.parametrize("workbook", [False, True], ids=["csv", "xlsx"])
@pytest.mark.parametrize("layout", ONE_FILE)
def test_a_table_that_holds_its_own_coordinates(tmp_path, layout, workbook):
    assert plume(wells_case(tmp_path, {"Data": ONE_FILE[layout]} if workbook else ONE_FILE[layout])) == WELLS


@pytest.mark.parametrize("layout", BY_WELL)
def test_a_column_for_each_well(tmp_path, layout):
    assert plume(wells_case(tmp_path, BY_WELL[layout], **APART)) == WELLS
    assert plume(wells_case(tmp_path, {"Survey": SURVEY, "Results": BY_WELL[layout]})) == WELLS


def test_a_bad_cell_in_the_column_of_a_well_is_named_as_the_file_has_it(tmp_path):
    saved = BY_WELL["plain"].replace("8 J", "8 Z")
    assert 'row 3, column 5 ("MW-2"): "8 Z"' in refusal(wells_case, tmp_path, saved, **APART)


def test_geotracker_with_its_codes_its_survey_and_a_second_site(tmp_path):
    results = """\
COUNTY,GLOBAL_ID,FIELD_PT_NAME,LOGDATE,LOGTIME,LOGCODE,SAMPID,MATRIX,LABWO,LABCODE,LABSAMPID,ANMCODE,\
LABLOTCTL,ANADATE,BASIS,PARLABEL,PARVAL,PARVQ,LABDL,REPDL,UNITS,DILFAC,LNOTE
Kings,T1,MW-1,2024-03-14,0835,ABCD,MW-1,WG,1,LAB,1-1,SW8260B,7,2024-03-20,N,BZ,70,=,.1,.5,UG/L,1,
Kings,T1,MW-1,2024-03-14,0835,ABCD,MW-1,WG,1,LAB,1-1,SW8260B,7,2024-03-20,N,BZME,900,=,.1,.5,UG/L,1,
Kings,T1,MW-2,2024-03-14,0935,ABCD,MW-2,W,1,LAB,1-2,SW8260B,7,2024-03-20,N,BZ,8,TR,.1,.5,UG/L,1,J
Kings,T1,MW-3,2024-03-14,1035,ABCD,MW-3,WG,1,LAB,1-3,SW8260B,7,2024-03-20,N,BZ,0,ND,.1,.5,UG/L,1,
Kings,T1,MW-3,2024-03-15,1035,ABCD,MW-3,GS,1,LAB,1-4,TO15,7,2024-03-20,N,BZ,55,=,1,5,PPBV,1,
Kings,T1,QCTB,2024-03-15,1035,ABCD,TB,W,1,LAB,1-5,SW8260B,7,2024-03-20,N,BZ,.1,<,.1,.5,UG/L,1,
Kings,T2,MW-1,2024-06-14,0835,ABCD,MW-1,WG,1,LAB,2-1,SW8260B,7,2024-06-20,N,BZ,3,=,.1,.5,UG/L,1,
""".replace(",", "\t")
    places = [("T1", "MW-1", 0, 0), ("T1", "MW-2", 40, 0), ("T1", "MW-3", 20, 40), ("T2", "MW-1", 900, 0)]
    survey = "GLOBAL_ID,FIELD_PT_NAME,FIELD_PT_CLASS,LATITUDE,LONGITUDE,XY_METHOD,XY_DATUM\n" + "".join(
        f"{site},{name},MW,{degrees(x, y)},CGPS,NAD83\n" for site, name, x, y in places
    )
    keys = {"files": {"xy.txt": survey}, "chemical": "benzene", **ON_THE_MAP}
    message = refusal(wells_case, tmp_path, results, wells={"locations": "xy.txt"}, **keys)
    assert "several sites" in message and advice(message) == {"where": {"GLOBAL_ID": "T2"}}
    case = wells_case(tmp_path, results, wells={"locations": "xy.txt", "where": {"GLOBAL_ID": "T1"}}, **keys)
    assert plume(case) == MAPPED_WELLS


def test_gama_in_a_zip_file(tmp_path):
    rows = [("W-1", "=,70", 0, 0), ("W-2", "=,8", 40, 0), ("W-3", "<,0.5", 20, 40)]
    text = (
        "GM_DATASET_NAME,GM_WELL_CATEGORY,GM_WELL_ID,GM_CHEMICAL_VVL,GM_CHEMICAL_NAME,GM_RESULT_MODIFIER,GM_RESULT,"
        "GM_RESULT_UNITS,GM_SAMP_COLLECTION_DATE,GM_REPORTING_LIMIT,GM_LATITUDE,GM_LONGITUDE,GM_WELL_DEPTH_FT,"
        "GM_CAS_NUMBER,SRC_CHEMICAL,SRC_RESULT_MODIFIER\n"
    ) + "".join(
        f'WB_CLEANUP,MONITORING,{name},DCE12C,"cis-1,2 Dichloroethylene",{result},UG/L,3/14/2024,0.5,'
        f"{degrees(x, y)},30,156-59-2,DCE12C,{result[0]}\n"
        for name, result, x, y in rows
    )
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("gama.txt", text)
    assert plume(wells_case(tmp_path, packed.getvalue(), chemical="cis-DCE", **ON_THE_MAP)) == MAPPED_WELLS


def test_a_zip_file_with_a_piece_missing_is_refused(tmp_path):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("wells.csv", "well,x,y,TCE (ug/L)\n" + "W-1,0,0,5\n" * 20)
    with pytest.raises(InputError, match="not readable as an xlsx workbook or a zip file"):
        wells_case(tmp_path, packed.getvalue()[:50] + packed.getvalue()[90:])


@pytest.mark.parametrize(
    "headings",
    [
        "OrganizationIdentifier,ActivityTypeCode,ActivityMediaName,ActivityMediaSubdivisionName,ActivityStartDate,"
        "MonitoringLocationIdentifier,ResultDetectionConditionText,CharacteristicName,ResultSampleFractionText,"
        "ResultMeasureValue,ResultMeasure/MeasureUnitCode,MeasureQualifierCode,ResultStatusIdentifier,"
        "DetectionQuantitationLimitMeasure/MeasureValue,DetectionQuantitationLimitMeasure/MeasureUnitCode",
        "Org_Identifier,Activity_TypeCode,Activity_Media,Activity_MediaSubdivision,Activity_StartDate,"
        "Location_Identifier,Result_ResultDetectionCondition,Result_Characteristic,Result_SampleFraction,"
        "Result_Measure,Result_MeasureUnit,Result_MeasureQualifierCode,Result_MeasureStatusIdentifier,"
        "DetectionLimit_MeasureA,DetectionLimit_MeasureUnitA",
    ],
    ids=["WQX 2", "WQX 3"],
)
def test_the_water_quality_portal_with_stations_on_two_datums(tmp_path, headings):
    results = f"""{headings}
O,Sample-Routine,Water,Groundwater,2024-03-14,O-1,,Trichloroethylene,Total,70,ug/l,,Accepted,,
O,Quality Control Sample-Field Blank,Water,,2024-03-15,O-1,,Trichloroethylene,Total,1,ug/l,,Accepted,,
O,Sample-Routine,Water,Groundwater,2024-03-14,O-2,,Trichloroethylene,Total,8,ug/l,J,Final,,
O,Sample-Routine,Water,Groundwater,2024-03-15,O-2,,Trichloroethylene,Total,800,ug/l,,Rejected,,
O,Sample-Routine,Water,Surface Water,2024-03-16,O-2,,Trichloroethylene,Total,2,ug/l,,Accepted,,
O,Sample-Routine,Water,,2024-03-14,O-3,Not Detected,Trichloroethylene,Total,,,,Historical,500,ng/l
O,Sample-Routine,Water,,2024-03-14,O-4,,Trichloroethylene,Total,5,ug/l,,Accepted,,
"""
    stations = (
        "MonitoringLocationIdentifier,MonitoringLocationName,MonitoringLocationTypeName,LatitudeMeasure,"
        "LongitudeMeasure,HorizontalCoordinateReferenceSystemDatumName,WellDepthMeasure/MeasureUnitCode\n"
        f"O-1,Farm,Well,{degrees(0, 0)},NAD83,ft\nO-2,Yard,Well,{degrees(40, 0, 'EPSG:4267')},NAD27,ft\n"
        f"O-3,Lane,Well,{degrees(20, 40)},NAD83,ft\nO-4,Creek,Stream,{degrees(60, 60)},NAD83,\n"
    )
    case = wells_case(tmp_path, results, {"s.csv": stations}, {"locations": "s.csv"}, **ON_THE_MAP)
    assert plume(case) == MAPPED_WELLS  # read as NAD83, the second would lie 90 m off


CHEMISTRY = """\
SampleCode,ChemCode,OriginalChemName,Prefix,Result,Result_Unit,Total_or_Filtered,Result_Type,Method_Name,EQL,EQL_Units
L1,79-01-6,Trichloroethene,,70,µg/L,T,REG,VOC,0.5,µg/L
L2,79-01-6,Trichloroethene,,8,µg/L,T,REG,VOC,0.5,µg/L
L3,79-01-6,Trichloroethene,<,0.5,µg/L,T,REG,VOC,0.5,µg/L
L4,79-01-6,Trichloroethene,,95,µg/L,T,REG,VOC,0.5,µg/L
"""
SAMPLE_LIST = """\
SampleCode,Sampled_Date_Time,Field_ID,Matrix_Type,Sample_Type,Parent_Sample
L4,14 Mar 2024 09:00 AM,MW-2,Water,MS,L2
L3,14 Mar 2024 10:00 AM,MW-3,Water,Normal,
L2,14 Mar 2024 09:00 AM,MW-2,Water,Normal,
L1,14 Mar 2024 08:00 AM,MW-1,Water,Normal,
"""


def test_results_samples_and_survey_as_three_files_or_three_sheets(tmp_path):
    files, keys = {"survey.csv": SURVEY, "samples.csv": SAMPLE_LIST}, {"locations": "survey.csv"}
    assert "sample_list" in refusal(wells_case, tmp_path, CHEMISTRY, files, keys)
    case = wells_case(tmp_path, CHEMISTRY, files, keys | {"sample_list": "samples.csv"})
    assert plume(case) == WELLS and '"Sample_Type" as sample type' in account(case)
    equis = SAMPLE_LIST.replace("SampleCode", "#sys_sample_code").replace("Field_ID", "sys_loc_code")
    sheets = {
        "Location_v3": SURVEY,
        "Sample_v3": equis.replace("\n", "\n#Text(40),DateTime,Text(20),Text(10),Text(20),Text(40)\n", 1),
        "TestResultsQC_v3": CHEMISTRY.replace("SampleCode", "#sys_sample_code"),
    }
    assert plume(wells_case(tmp_path, sheets)) == WELLS


RESULTS = "Well,Analyte,Result,Units\nMW-1,TCE,70,ug/L\nMW-2,TCE,8,ug/L\nMW-3,TCE,<0.5,ug/L\n"


def test_a_table_with_no_coordinates_is_told_to_name_its_survey(tmp_path):
    assert advice(refusal(wells_case, tmp_path, RESULTS)) == {"locations": "coordinates.csv"}
    assert advice(refusal(wells_case, tmp_path, BY_WELL["plain"])) == {"locations": "coordinates.csv"}


@pytest.mark.parametrize("first", ["MW-1\n,", "MW-1,"])
def test_a_name_on_a_row_of_its_own_holds_for_the_rows_under_it(tmp_path, first):
    saved = f"Well,Date,TCE (ug/L)\n{first}2024-01-05,70\nMW-2,,\n,2023-01-05,90\n,2024-06-05,8\n"
    saved += "MW-3\n,2024-01-05,<0.5\nQA/QC samples\n,2024-07-05,3\n"
    assert plume(wells_case(tmp_path, saved, **APART)) == WELLS


def test_an_empty_cell_repeats_nothing_in_a_column_whose_labels_are_repeated(tmp_path):
    saved = "Analyte,Well,Result (ug/L)\nTCE,MW-1,70\nTCE,MW-2,8\n,MW-3,900\n"
    case = wells_case(tmp_path, saved, **APART)
    assert plume(case) == {(0, 0): 70, (40, 0): 8} and "are left out" in case.warnings[0]
    saved = "Analyte,CAS,Well,Result (ug/L)\nTCE,79-01-6,MW-1,70\n,7440-42-8,MW-1,900\n"
    assert plume(wells_case(tmp_path, saved, **APART)) == {(0, 0): 70}


def test_a_peak_with_no_name_is_not_told_to_be_omitted_by_name(tmp_path):
    message = refusal(wells_case, tmp_path, "Well,TCE (ug/L)\n,900\nMW-1,70\n", **APART)
    assert '"row 2" has the highest' in message and "read_as" not in message


def test_sheets_are_chosen_by_their_medium_or_by_the_case(tmp_path):
    other = RESULTS.replace("70", "1")
    case = wells_case(tmp_path, {"Soil gas": other, "Groundwater": RESULTS, "QC": other, "Survey": SURVEY})
    assert plume(case) == WELLS and 'not read: "Soil gas", "QC"' in account(case)
    assert (
        plume(wells_case(tmp_path, {"Vapour": other, "Table 2": BY_WELL["plain"], "Survey": SURVEY})) == WELLS
    )
    assert "named for other samples" in refusal(wells_case, tmp_path, {"Soil gas": other, "Survey": SURVEY})
    sheets = {"Results": RESULTS, "Survey": SURVEY.replace("Well", "Sondage")}
    assert list(advice(refusal(wells_case, tmp_path, sheets))["columns"]) == ["Sondage"]
    sheets = {"2024": RESULTS, "2023": other, "Survey": SURVEY}
    assert plume(wells_case(tmp_path, sheets, wells=advice(refusal(wells_case, tmp_path, sheets)))) == WELLS


def test_names_join_despite_their_spelling_but_never_wrongly(tmp_path):
    case = wells_case(tmp_path, RESULTS.replace("MW-1", "mw 01").replace("MW-2", "mw-2 "), **APART)
    assert plume(case) == WELLS and '"mw 01" is taken to be "MW-1"' in " ".join(case.warnings)
    files = {"survey.csv": SURVEY.replace("MW-2", "MW-11")}
    assert len(plume(wells_case(tmp_path, RESULTS.replace("MW-2", "MW-1-1"), files, APART["wells"]))) == 2


def test_a_well_with_no_place_is_named_and_stops_the_case_if_it_holds_the_peak(tmp_path):
    case = wells_case(tmp_path, RESULTS + "MW-7,TCE,12,ug/L\n", **APART)
    assert plume(case) == WELLS and '"MW-7" (12 µg/L)' in " ".join(case.warnings)
    hot = RESULTS + "MW-7,TCE,120,ug/L\n"
    message = refusal(wells_case, tmp_path, hot, **APART)
    assert '"MW-7" has the highest' in message
    assert plume(wells_case(tmp_path, hot, APART["files"], APART["wells"] | advice(message))) == WELLS
    renamed = APART["wells"] | {"read_as": {"MW-7": "MW-9"}}
    assert plume(wells_case(tmp_path, hot, APART["files"], renamed)) == WELLS | {(90, 90): 120}


def test_a_survey_that_puts_a_well_in_two_places_is_refused(tmp_path):
    files = {"survey.csv": SURVEY + "MW-1,30,30\n"}
    assert 'rows 3, 6 put the well "MW-1" in two' in refusal(
        wells_case, tmp_path, RESULTS, files, APART["wells"]
    )


def test_a_changed_survey_changes_the_case(tmp_path):
    first = wells_case(tmp_path, RESULTS, **APART)
    fingerprint = first.fingerprint
    (tmp_path / "survey.csv").write_text(SURVEY.replace("MW-2,40", "MW-2,45.5"))
    second = first.with_values({})
    assert (45.5, 0) in plume(second) and second.fingerprint != fingerprint


def test_each_chemical_gets_its_own_rows_and_an_isomer_is_not_the_total(tmp_path):
    saved = "Well,X,Y,Analyte,Result (ug/L)\nA,0,0,Xylene (o),4\nA,0,0,Xylenes (total),3\n"
    saved += "A,0,0,Xylene (m & p),9\n"
    case = wells_case(tmp_path, saved, chemicals=["xylenes", "o-xylene"])
    assert [plume(case, index) for index in (0, 1)] == [{(0, 0): 3}, {(0, 0): 4}]


@pytest.mark.parametrize(
    ("headings", "unit", "keys", "size"),
    [
        ("X,Y,CoordUnits", ",feet", {}, 0.3048),
        ("Easting (US ft),Northing (US ft)", "", {}, 1200 / 3937),
        ('"Easting (NAD83, ft)","Northing (NAD83, ft)"', "", {}, 0.3048),
        ("X,Y,Units", ",ft", {}, 0.3048),
        ("X,Y", "", {"coordinate_unit": "ft"}, 0.3048),
        ("X,Y,EPSG", ",2263", {}, 1200 / 3937),
        ("X,Y", "", {"crs": "EPSG:2263"}, 1200 / 3937),
    ],
)
def test_a_survey_in_feet(tmp_path, headings, unit, keys, size):
    survey = (
        f"Well,{headings}\nMW-1,1001200,203400{unit}\nMW-2,1001300,203400{unit}\nMW-3,1001200,203500{unit}\n"
    )
    house = {"center": [1001200 * size, 203400 * size]}
    case = wells_case(
        tmp_path, RESULTS, {"s.csv": survey}, {"locations": {"file": "s.csv"} | keys}, house=house
    )
    assert case.site.sources[0].plume.wells[1][:2] == approx((1001300 * size, 203400 * size), abs=1e-3)


def test_degrees_with_minutes_and_seconds(tmp_path):
    saved = "Well,Lat,Lon,TCE (ug/L)\nA,43°06'00\"N,80°06'00\"W,5\nB,N 43 06 03.6,W 80 06 00,9\n"
    case = wells_case(tmp_path, saved, site={"crs": 4326}, house={"center": [-80.1, 43.1]})
    assert plume(case) == {(0, 0): 5, (0, 111.09): 9}


@settings(max_examples=25)
@given(st.sampled_from(["EQuIS report", "ESdat report"]), st.integers(0, 10**6))
def test_the_order_of_rows_and_columns_changes_nothing(tmp_path_factory, layout, seed):
    headings, *rows = (line.split(",") for line in ONE_FILE[layout].splitlines())
    order = random.Random(seed).sample(range(len(headings)), len(headings))
    random.Random(seed).shuffle(rows)
    saved = "\n".join(",".join(row[index] for index in order) for row in (headings, *rows))
    assert plume(wells_case(tmp_path_factory.mktemp("shuffled"), saved)) == WELLS


@settings(max_examples=400)
@given(st.sampled_from([*ONE_FILE.values(), *BY_WELL.values()]), st.data())
def test_a_damaged_layout_gives_wells_or_a_message_and_its_rows_add_up(tmp_path_factory, saved, data):
    rows = [line.split(",") for line in saved.splitlines()]
    for _ in range(data.draw(st.integers(1, 3))):
        row = data.draw(st.sampled_from(rows))
        texts = ["", "Well", "X", "Q", "<", "TCE", "Date", "Result", "7", "MW-1", "Units", "ug/L"]
        row[data.draw(st.integers(0, len(row) - 1))] = data.draw(st.sampled_from(texts))
    keys = APART if saved in BY_WELL.values() else {}
    try:
        case = wells_case(tmp_path_factory.mktemp("damaged"), "\n".join(map(",".join, rows)), **keys)
    except InputError:
        return
    used = int(case.provenance.files[0].statements[0][1].split()[0])
    assert min(plume(case).values()) > 0 and used == len(case.provenance.samples)
