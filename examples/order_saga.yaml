name: order_saga
description: Reserves, charges and ships. If the order cannot be delivered, what was done is undone in reverse.
retry: {max_attempts: 4, initial_seconds: 2}
# One order at a time for each customer.
concurrency: {key: "{{input.customer}}"}
nodes:
  - id: reserve
    handler: reserve_stock
    input: {sku: "{{input.sku}}", quantity: "{{input.quantity}}"}
    compensate: release_stock
  - id: charge
    handler: charge_card
    input: {customer: "{{input.customer}}", cents: "{{steps.reserve.price_cents}}"}
    compensate: refund_card
  - id: ship
    handler: book_courier
    input: {country: "{{input.country}}"}
edges:
  - {source: reserve, target: charge}
  - {source: charge, target: ship}
output: {paid_cents: "{{steps.reserve.price_cents}}", courier: "{{steps.ship.courier}}"}
