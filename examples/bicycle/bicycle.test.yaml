# Run these with `cdl-ls test`.
model: Bicycle
scenarios:
  - name: A carbon frame takes no rack
    select: [Carbon]
    expect:
      excluded: [Rear Rack]
      available: [Frame Bag]

  - name: A tall rider gets the large frame
    set: {Height: 195}
    expect:
      selected: [Size.L]

  - name: A race bicycle has slicks on narrow rims
    select: [Race]
    expect:
      selected: ["'Front Wheel'.Tyre.'Slick 25'", "'Rear Wheel'.Rim.Narrow"]
      values:
        "'Front Wheel'.Price": {min: 185, max: 270}

  - name: The price of a plain racer
    select: [Race, Aluminium, Frame.Colour.Black, Chain, 2x11]
    deselect: [Lights, Luggage, "'Front Wheel'.Dynamo", "'Rear Wheel'.Dynamo"]
    expect:
      values: {Bicycle.Price: 1350}

  - name: A belt does not work with a derailleur
    select: [Belt, 1x12]
    expect:
      conflict: true
