name: invoice
nodes:
  - {id: price, type: map, handler: price_line, items: "{{input.lines}}"}
  - {id: total, handler: add_up, input: "{{steps.price}}"}
edges:
  - {source: price, target: total}
