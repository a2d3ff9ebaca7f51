model: Accessories
bom: true
children:
  - option_class: Lights
    children:
      - item: Battery Lamp
        properties: {Price: 30, Mounts: 0, Power: Battery}
      - item: Dynamo Lamp
        properties: {Price: 75, Mounts: 1, Power: Dynamo}
  - option_class: Luggage
    children:
      - item: Rear Rack
        properties: {Price: 70, Mounts: 4}
      - item: Frame Bag
        properties: {Price: 45, Mounts: 2}
  - item: Manual
    required: true
  - item: Lamp Cable
    description: In metres.
    decimal: true
