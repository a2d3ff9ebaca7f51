model: Desk
description: A garden desk. Each of its rules is valid, and yet one wood cannot be ordered.
children:
  - feature: Wood
    min: 1
    options:
      - option: Oak
        properties: {Price: 420}
      - option: Teak
        properties: {Price: 610}
      - option: Pine
        properties: {Price: 180}
  - feature: Finish
    min: 1
    options: [Glossy, Oiled, Painted]
  - integer: Width
    description: In centimetres.
    min: 80
    max: 200
  - total: Price
