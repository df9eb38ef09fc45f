# The failures that hdp-conformance found on 2026-12-25. A run with --waivers accepts these, and no other.
# Replace a reason with your own, and remove a waiver when its fault is fixed.
version: 1
waivers:
  - requirement: RESPONSE-JSON
    reason: the server responds to an allowed request with broken JSON (a byte-order mark before the document)
    cases:
      - {path: body}
