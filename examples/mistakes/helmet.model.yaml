model: Helmet
children:
  - component: Shell
    children:
      - feature: Colour
        options:
          - option: White
            properties: {Finish: Gloss, Price: 0}
          - option: Neon Yellow
            properties: {Finish: Gloss, Price: 12}
          - option: Charcoal
            properties: {Finish: Matte}
  - component: Strap
    children:
      - feature: Colour
        options: [Black, Grey]
  - boolean: Visor
  - decimal: Head Size
  - integer: Pads
  - total: Price
