"""Small tools, and a host that calls them in every way."""

GRID = """
methodology "Grid" version "7"
  title "The grid's factor"
provision "Plants."  @ para 1
provision "The margin."  @ para 2
provision left out "Off-grid plants."  @ appendix 1

table plants  @ para 1
  column EG: MWh
  column EF: tCO2/MWh

choice margin  @ para 2
  option average
  option highest

reading rounding  @ para 2
  option exact
  option tenths

equation EF_raw: tCO2/MWh  @ para 2
  when margin is average: sum(plants.EG * plants.EF over plants) / sum(plants.EG over plants)
  when margin is highest: max(plants.EF over plants)

result EF: tCO2/MWh  @ para 2
  when rounding is exact: EF_raw
  otherwise: round_up(EF_raw, 0.1 tCO2/MWh)

require generating[plants]  @ para 1
  = plants.EG > 0 MWh
"""

POWER = """
methodology "Power" version "3"
use "sampling.alinea"

choice source  @ para 1
  option grid
  option diesel

input EC: MWh  @ para 2
  range at least 0 MWh

input losses: fraction  @ para 3
  default 20%
  sampled confidence 90%, precision 10%, conservative upper

constant EF_diesel = 1.3 tCO2/MWh  @ para 4

use "grid.alinea" as margin  @ para 5
  only when source is grid

function with_losses(x)
  let factor = 1 + losses
  = x * factor

result PE: tCO2  @ para 6
  when source is grid: with_losses(EC) * margin.EF
  when source is diesel: EC * EF_diesel
"""

FUEL = """
methodology "Fuel" version "2"

index fuel  @ para 1

index kind from factors  @ table 1

lookup factors[kind] from "factors.csv"  @ table 1
  column EF: tCO2/t

input FC[fuel]: t  @ para 2

input burnt[fuel]: kind  @ para 2
  default coal

result PE: tCO2
  = sum(FC * EF[burnt] over fuel)  @ eq 1

require weighed[fuel]  @ para 3
  = FC > 0 t
"""

HOST = """
methodology "Host" version "1"

index site  @ para 1
input hours[site]: hour  @ para 1
input burns: boolean  @ para 2
input BE: tCO2e  @ para 3
constant load = 2 MW  @ para 4

use "power.alinea" as power  @ para 5
  with EC = sum(load * hours over site)

use "fuel.alinea" as heat[site]  @ para 6
  only when burns

equation PE_heat: tCO2  @ para 6
  when burns: sum(heat.PE over site)
  otherwise: 0 tCO2

result ER: tCO2e
  = BE - power.PE - PE_heat  @ eq 1

example "Diesel"
  given hours[north] = 10 hour
  given burns = false
  given BE = 100 tCO2e
  given power.source = diesel
  expect ER = 74 tCO2e

example "Grid and coal"
  like "Diesel"
  given burns = true
  given heat.FC[north, lumps] = 2 t
  given power.source = grid
  given power.margin.margin = highest
  given power.margin.plants.EG[one] = 1 MWh
  given power.margin.plants.EF[one] = 0.5 tCO2/MWh
  expect power.PE = 12 tCO2
  expect ER = 83 tCO2e
  expect heat.weighed is holding
"""

PROJECT = """
methodology = "host.alinea"

[inputs]
BE = "1000 tCO2e"
burns = true

[inputs.site.north]
hours = "100 hour"
heat.fuel.boiler.FC = "10 t"

[inputs.site.south]
hours = "150 hour"

[inputs.power]
source = "grid"
margin.margin = "average"

[inputs.heat.fuel.boiler]
burnt = "oil"
site.south.FC = "20 t"

[tables.power.margin.plants]
file = "plants.csv"
"""
ER = 1000 - 500 * 1.2 * 0.75 - 30 * 3

FILES = {
    "grid.alinea": GRID,
    "power.alinea": POWER,
    "fuel.alinea": FUEL,
    "host.alinea": HOST,
    "factors.csv": "EF,kind\n2.5,coal\n3,oil\n",
    "plants.csv": "EG (MWh),EF (tCO2/MWh)\n300,1\n100,0\n",
    "project.toml": PROJECT,
}
