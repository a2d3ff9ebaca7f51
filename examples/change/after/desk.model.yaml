model: Desk
children:
  - feature: Wood
    min: 1
    options:
      - {option: Oak, properties: {Price: 240}}
      - {option: Pine, properties: {Price: 145}}
  - feature: Finish
    min: 1
    options: [Glossy, Oiled]
  - total: Price
