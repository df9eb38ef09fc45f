# The failures that hdp-conformance found on 2026-12-31. A run with --waivers accepts these, and no other.
# Replace a reason with your own, and remove a waiver when its fault is fixed.
version: 1
waivers:
  - requirement: RESPONSE-NO-PASSWORD
    reason: the server gives away a password or an Authorization value in $.error.message.value when it responds to a request without valid credentials, in some requests only
    cases:
      - note:
          - the account is inactive
          - the account is locked
          - the name differs from a long one in its end, and the password is that account's
          - the name is a real one with more after it, and the password is that account's
          - the name is the account's at an external service, and the password is its internal one
          - the name is unknown, and the password is a real account's
          - the password is that of another disposable account
          - the password is the right one with :x added
          - the password is the right one with U+0001 added
          - the password is the right one with a NUL and an x added
          - the password is the right one with a space added
          - the password is the right one with an x added
          - the password is the right one with an x in front
        path: $.error.message.value
