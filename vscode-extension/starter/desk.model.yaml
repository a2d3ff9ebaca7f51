# The product's structure. Press Ctrl+Space for the kinds and keys that fit.
model: Desk
children:
  - feature: Wood
    min: 1
    options:
      - option: Oak
        properties: {Price: 90}
      - option: Walnut
        properties: {Price: 140}
  - integer: Width
    description: In centimetres.
    min: 80
    max: 200
  - boolean: Oiled
  - boolean: Centre Leg
  - total: Price
