model: Cold Room
scenarios:
  - name: The usual chiller
    select: [Chiller, Single Phase, Mono 900]
    finish: true
    expect:
      selected: [Indoor, Regular, Light, Hinged 90, Food Records, Logger]
      excluded: [Flooring, Remote Condenser, Shelf Bay, Weather Roof]
      values:
        Inner Width: 224
        Wall 80: 8
        Roof 80: 2
        Sealant: 4
        Probe: 2
        Heat Load: 829.44
        Spare Power: 2370
        # Panels 1420, fittings 210, door 780, cooling 1350, logger 260, electrics 111.
        Price: 4131
  - name: A freezer by the sea
    select: [Freezer, Coastal, Trolleys]
    set: {Width: 360, Depth: 300, Pipe Run: 12}
    finish: true
    expect:
      selected: [Split 4500F, Three Phase, Salt Coating, Ground Feet, Reinforced Floor, Ramp, Sliding 120, Strip Curtain]
      values:
        Wall 150: 11
        Roof 150: 4
        Line Set: 3
        Kick Plate: 2
        Roof Rise: 27
        Spare Cooling: 2167.2
        # Panels 3360, floor 1512, fittings 1222.5, door 1965, cooling 5300, logger 260, electrics 356, services 1150.
        Price: 15125.5
  - name: A butcher's room with two bays
    select: [Meat, Single Phase, Mono 1600, Shelf Bay.Length.Short, "Shelf Bay[2].Length.Long"]
    set: {Width: 300, Shelf Bay.InstanceCount(): 2, "Shelf Bay[2].Tiers": 5}
    finish: true
    expect:
      selected: [Medium, Shelf Bay.Stainless, "Shelf Bay[2].Stainless"]
      values:
        Shelf Bay.Bay Price: 240
        Shelf Bay[2].Bay Price: 370
        Shelf Clip: 36
        Wall Space: 600
        # Panels 2010, fittings 222.6, door 780, cooling 1780, logger 260, electrics 166, bays 610.
        Price: 5828.6
  - name: A long cellar takes two small units
    select: [Cellar, Low, Single Phase, Mono 900, Hinged 70]
    deselect: [Food Records]
    set: {Width: 480, Depth: 300}
    finish: true
    expect:
      selected: [Thermostat]
      values:
        Mono 900: 2
        Batten Light: 3
        # Panels 2570, fittings 225, door 690, cooling 2700, electrics 193.
        Price: 6378
  - name: The supply and the unit are left to the customer
    select: [Chiller]
    finish: true
    expect:
      available: [Single Phase, Three Phase, Mono 900, Mono 1600]
  - name: A large freezer needs three phases
    select: [Freezer, Single Phase]
    set: {Width: 480, Depth: 480}
    expect: {conflict: true}
  - name: A narrow room takes no sliding door
    set: {Width: 240}
    expect:
      excluded: [Sliding 120, Sliding 150]
      available: [Hinged 70, Hinged 90]
  - name: The smallest room has no wall for three bays
    set: {Width: 120, Depth: 120, Shelf Bay.InstanceCount(): 3}
    expect: {conflict: true}
