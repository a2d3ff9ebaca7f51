model: Wheel
description: One wheel, with its tyre.
children:
  - feature: Rim
    min: 1
    options:
      - option: Narrow
        properties: {Price: 140, Narrowest Tyre: 23, Widest Tyre: 32}
      - option: Wide
        properties: {Price: 110, Narrowest Tyre: 32, Widest Tyre: 50}
  - feature: Tyre
    min: 1
    options:
      - option: Slick 25
        properties: {Price: 45, Width: 25}
      - option: Trekking 37
        properties: {Price: 35, Width: 37}
      - option: Knobbly 45
        properties: {Price: 55, Width: 45}
  - boolean: Dynamo
  - total: Price
