# The failures that hdp-conformance found on 2026-12-25. A run with --waivers accepts these, and no other.
# Replace a reason with your own, and remove a waiver when its fault is fixed.
version: 1
waivers:
  # This fault shows only now and then, so it is accepted in any test case of the requirement.
  - requirement: AUTHN-ANONYMOUS
    reason: the server returns an account for a request without valid credentials, but only right after another request on the same connection
    intermittent: true
    expires: 2027-03-25
    cases:
      - {path: body}
      - {path: status, actual: [2*, 4*]}
  # This fault shows only now and then, so it is accepted in any test case of the requirement.
  - requirement: AUTHZ-SPELLING
    reason: the server returns an account for a request without valid credentials, but only right after another request on the same connection
    intermittent: true
    expires: 2027-03-25
    cases:
      - {path: body}
