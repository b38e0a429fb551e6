name: leave_request
description: Up to two days are granted at once. Longer leave needs a decision, with one reminder.
nodes:
  - id: check
    handler: count_days
    input: {first_day: "{{input.first_day}}", last_day: "{{input.last_day}}"}
  - id: review
    type: approval
    input: {employee: "{{input.employee}}", days: "{{steps.check.days}}"}
    timeout_seconds: 172800
  - id: remind
    handler: notify
    input: {to: "{{input.manager}}", text: "{{input.employee}} is still waiting for your decision."}
  - id: review_again
    type: approval
    input: {employee: "{{input.employee}}", days: "{{steps.check.days}}"}
    timeout_seconds: 432000
  - id: grant
    handler: notify
    input: {to: "{{input.employee}}", text: "Your {{steps.check.days}} days of leave are granted."}
  - id: decline
    handler: notify
    input: {to: "{{input.employee}}", text: Your leave was not approved.}
edges:
  - {source: check, target: review, if: "$.steps.check.days > 2"}
  - {source: check, target: grant, else: true}
  # Out of an approval, a plain edge means approved and "else" means rejected.
  - {source: review, target: grant}
  - {source: review, target: decline, else: true}
  - {source: review, target: remind, on: timeout}
  - {source: remind, target: review_again}
  - {source: review_again, target: grant}
  - {source: review_again, target: decline, else: true}
  - {source: review_again, target: decline, on: timeout}
