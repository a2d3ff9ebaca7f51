model: Cold Room
description: A walk-in cold room, built from insulated panels. Lengths are in centimetres, and power is in watts.
bom: true
children:
  - feature: Duty
    description: Load is the cooling that a cubic metre needs.
    min: 1
    options:
      - option: Cellar
        properties: {Temperature: 12, Load: 35, Least Mm: 80}
      - option: Chiller
        properties: {Temperature: 2, Load: 60, Least Mm: 80}
      - option: Meat
        properties: {Temperature: -1, Load: 75, Least Mm: 100}
      - option: Freezer
        properties: {Temperature: -20, Load: 90, Least Mm: 150}
  - feature: Site
    min: 1
    options: [Indoor, Outdoor, Coastal]
  - feature: Supply
    min: 1
    options:
      - option: Single Phase
        properties: {Watts: 3000}
      - option: Three Phase
        properties: {Watts: 9000}
  - feature: Insulation
    min: 1
    options:
      - option: Light
        properties: {Mm: 80}
      - option: Medium
        properties: {Mm: 100}
      - option: Heavy
        properties: {Mm: 150}
  - boolean: Trolleys
    description: Goods are wheeled in.
  - boolean: Food Records
    description: The temperature must be logged for inspection.
    initial: true
  - integer: Pipe Run
    description: Metres from the room to a remote condenser.
    min: 0
    max: 25
    initial: 0
  - component: Size
    children:
      - integer: Width
        min: 120
        max: 600
        initial: 240
      - integer: Depth
        min: 120
        max: 600
        initial: 240
      - feature: Height
        min: 1
        options:
          - option: Low
            properties: {Cm: 210}
          - option: Regular
            properties: {Cm: 240}
          - option: Tall
            properties: {Cm: 270}
      - decimal: Inner Width
        min: 100
        max: 600
      - total: Perimeter
        integer: true
      - total: Area
        description: In square metres.
      - total: Roof Rise
        description: How much higher the weather roof is at the front.
        integer: true
  - component: Shelf Bay
    instances: {min: 0, max: 4}
    children:
      - feature: Length
        min: 1
        options:
          - option: Short
            properties: {Cm: 90, Tier Price: 30}
          - option: Middle
            properties: {Cm: 120, Tier Price: 38}
          - option: Long
            properties: {Cm: 150, Tier Price: 47}
      - integer: Tiers
        min: 3
        max: 5
        initial: 4
      - boolean: Stainless
      - total: Bay Price
        description: The uprights cost 60.
        initial: 60
  - option_class: Wall Panels
    required: true
    min: 1
    max: 1
    children:
      - item: Wall 80
        quantity: {max: 20}
        properties: {Price: 140, Mm: 80}
      - item: Wall 100
        quantity: {max: 20}
        properties: {Price: 165, Mm: 100}
      - item: Wall 150
        quantity: {max: 20}
        properties: {Price: 220, Mm: 150}
  - option_class: Roof Panels
    required: true
    min: 1
    max: 1
    children:
      - item: Roof 80
        quantity: {max: 15}
        properties: {Price: 150, Mm: 80}
      - item: Roof 100
        quantity: {max: 15}
        properties: {Price: 175, Mm: 100}
      - item: Roof 150
        quantity: {max: 15}
        properties: {Price: 235, Mm: 150}
  - option_class: Flooring
    description: Priced by the square metre.
    min: 1
    max: 1
    children:
      - item: Plain Floor
        properties: {Rate: 95}
      - item: Reinforced Floor
        properties: {Rate: 140}
  - option_class: Fittings
    required: true
    children:
      - item: Corner Post
        required: true
        quantity: {min: 4, max: 4}
        properties: {Price: 45}
      - item: Sealant
        required: true
        quantity: {max: 12}
        properties: {Price: 7.5}
      - item: Shelf Clip
        quantity: {max: 80}
        properties: {Price: 0.35}
      - item: Line Set
        description: Five metres of pipe.
        quantity: {max: 5}
        properties: {Price: 85}
      - item: Relief Valve
        quantity: {max: 1}
        properties: {Price: 110}
      - item: Weather Roof
        quantity: {max: 1}
        properties: {Price: 640}
  - option_class: Door
    required: true
    min: 1
    max: 1
    children:
      - item: Hinged 70
        properties: {Price: 690, Clear: 70, Wall Needed: 100, Action: Hinged}
      - item: Hinged 90
        properties: {Price: 780, Clear: 90, Wall Needed: 120, Action: Hinged}
      - item: Sliding 120
        properties: {Price: 1450, Clear: 120, Wall Needed: 270, Action: Sliding}
      - item: Sliding 150
        properties: {Price: 1690, Clear: 150, Wall Needed: 330, Action: Sliding}
  - option_class: Door Extras
    children:
      - item: Frame Heater
        quantity: {max: 1}
        properties: {Price: 130, Draw: 120}
      - item: Strip Curtain
        quantity: {max: 1}
        properties: {Price: 95, Draw: 0}
      - item: Air Curtain
        quantity: {max: 1}
        properties: {Price: 720, Draw: 450}
      - item: Kick Plate
        quantity: {min: 1, max: 2, default: 2}
        properties: {Price: 40, Draw: 0}
      - item: Door Closer
        quantity: {max: 1}
        properties: {Price: 65, Draw: 0}
      - item: Ramp
        quantity: {max: 1}
        properties: {Price: 210, Draw: 0}
  - option_class: Cooling
    description: Lowest is the coldest that a unit can hold a room.
    required: true
    min: 1
    max: 1
    children:
      - item: Mono 900
        quantity: {max: 2}
        properties: {Price: 1350, Capacity: 900, Draw: 600, Lowest: -2, Build: Mono}
      - item: Mono 1600
        quantity: {max: 2}
        properties: {Price: 1780, Capacity: 1600, Draw: 950, Lowest: -2, Build: Mono}
      - item: Mono 1400F
        quantity: {max: 2}
        properties: {Price: 2240, Capacity: 1400, Draw: 1400, Lowest: -25, Build: Mono}
      - item: Split 3000
        quantity: {max: 2}
        properties: {Price: 2100, Capacity: 3000, Draw: 1700, Lowest: -2, Build: Split}
      - item: Split 5000
        quantity: {max: 2}
        properties: {Price: 2950, Capacity: 5000, Draw: 2800, Lowest: -2, Build: Split}
      - item: Split 4500F
        quantity: {max: 2}
        properties: {Price: 3900, Capacity: 4500, Draw: 4100, Lowest: -25, Build: Split}
  - reference: Remote Condenser
    to: Condenser
    optional: true
  - option_class: Controller
    required: true
    min: 1
    max: 1
    children:
      - item: Thermostat
        properties: {Price: 0, Inputs: 1}
      - item: Logger
        properties: {Price: 260, Inputs: 2}
      - item: Connected
        properties: {Price: 540, Inputs: 4}
  - option_class: Electrics
    required: true
    children:
      - item: Probe
        required: true
        quantity: {max: 4}
        properties: {Price: 28, Draw: 0}
      - item: Batten Light
        required: true
        quantity: {max: 8}
        properties: {Price: 55, Draw: 30}
      - item: Motion Switch
        quantity: {max: 1}
        properties: {Price: 48, Draw: 0}
      - item: Door Alarm
        quantity: {max: 1}
        properties: {Price: 75, Draw: 5}
      - item: Trapped Alarm
        quantity: {max: 1}
        properties: {Price: 190, Draw: 5}
      - item: Text Alerts
        quantity: {max: 1}
        properties: {Price: 160, Draw: 5}
  - option_class: Services
    children:
      - item: Installation
        properties: {Price: 900}
      - item: Commissioning
        properties: {Price: 250}
      - item: Long Warranty
        properties: {Price: 380}
  - total: Heat Load
  - resource: Spare Cooling
  - resource: Spare Power
  - resource: Wall Space
    description: The corners take 120.
    initial: -120
  - total: Price
