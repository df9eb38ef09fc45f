# The failures that hdp-conformance found on 2026-12-25. A run with --waivers accepts these, and no other.
# Replace a reason with your own, and remove a waiver when its fault is fixed.
version: 1
waivers:
  - requirement: AUTHN-WRONG-PASSWORD
    reason: the server returns an account for a request without valid credentials where the password is the right one with upper and lower case swapped
    cases:
      - {note: the password is the right one with upper and lower case swapped, path: body}
      - {note: the password is the right one with upper and lower case swapped, path: status, actual: 200 OK}
