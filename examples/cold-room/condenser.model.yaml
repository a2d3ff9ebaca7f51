model: Condenser
description: The outdoor half of a split cooling unit.
bom: true
children:
  - option_class: Mounting
    required: true
    min: 1
    max: 1
    children:
      - item: Ground Feet
        properties: {Price: 40}
      - item: Wall Bracket
        properties: {Price: 120}
      - item: Roof Frame
        properties: {Price: 310}
  - option_class: Protection
    children:
      - item: Winter Kit
        properties: {Price: 180}
      - item: Salt Coating
        properties: {Price: 260}
      - item: Quiet Housing
        properties: {Price: 420}
      - item: Guard Cage
        properties: {Price: 230}
  - total: Options Price
