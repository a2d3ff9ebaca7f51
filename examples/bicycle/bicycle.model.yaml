model: Bicycle
description: A bicycle that is built to order.
children:
  - feature: Use
    description: What the rider mostly does.
    min: 1
    options: [City, Touring, Gravel, Race]
  - component: Rider
    children:
      - integer: Height
        description: In centimetres.
        min: 150
        max: 205
      - decimal: Weight
        description: In kilograms, with luggage.
        min: 40
        max: 160
  - component: Frame
    children:
      - feature: Material
        min: 1
        options:
          - option: Steel
            properties: {Price: 450, Mass: 2.6, Max Load: 160, Takes Rack: true}
          - option: Aluminium
            properties: {Price: 380, Mass: 1.8, Max Load: 130, Takes Rack: true}
          - option: Carbon
            properties: {Price: 1400, Mass: 1.1, Max Load: 110, Takes Rack: false}
      - feature: Size
        min: 1
        options:
          - option: S
            properties: {Shortest: 150, Tallest: 170}
          - option: M
            properties: {Shortest: 165, Tallest: 185}
          - option: L
            properties: {Shortest: 180, Tallest: 205}
      - feature: Colour
        min: 1
        options:
          - option: Black
            properties: {Finish: Matte}
          - option: Racing Green
            properties: {Finish: Gloss, Surcharge: 60}
          - option: Signal Red
            properties: {Finish: Gloss, Surcharge: 40}
      - text: Engraving
        description: A name on the top tube.
  - feature: Drive
    min: 1
    options:
      - option: Chain
        properties: {Price: 90, Gears: Derailleur}
      - option: Belt
        properties: {Price: 260, Gears: Hub}
      - option: E
        description: Electric assistance, with a motor in the rear hub.
        properties: {Price: 1100, Gears: Derailleur}
  - feature: Gearbox
    min: 1
    options:
      - option: Hub 8
        properties: {Price: 240, Gears: Hub}
      - option: 2x11
        properties: {Price: 310, Gears: Derailleur}
      - option: 1x12
        properties: {Price: 420, Gears: Derailleur}
  - boolean: Mudguards
  - reference: Front Wheel
    to: Wheel
  - reference: Rear Wheel
    to: Wheel
  - reference: Extras
    to: Accessories
  - component: Bottle Cage
    instances: {min: 0, max: 3}
    children:
      - feature: Colour
        options: [Black, Silver]
  - total: Price
    initial: 200
  - total: Mass
    initial: 4.5
  - total: Shipping Boxes
    integer: true
  - resource: Mounting Points
    description: Threaded eyelets that are still free.
    initial: 6
    integer: true
