# The failures that hdp-conformance found on 2026-12-31. A run with --waivers accepts these, and no other.
# Replace a reason with your own, and remove a waiver when its fault is fixed.
version: 1
waivers:
  - requirement: AUTHZ-SPELLING
    reason: the server returns an account for a malformed id, in some requests only
    cases:
      - subject: barred.admin
        note:
          - the request is for /api/admin/users/+{id}
          - the request is for /api/admin/users/{id}%20
          - the request is for /api/admin/users/{id}.0
          - the request is for /api/admin/users/{id}.json
          - the request is for /api/admin/users/{id};x=1
        path: $.id
  - requirement: ERROR-BAD-ID
    reason: the server returns an account for a malformed id, in some requests only
    cases:
      - note:
          - the id is an account's id plus 2^64
          - the id is an account's id with letters after it
          - the id is an account's name
          - the id is negative
        path: body
      - {caller: [admin.role, member.orga, viewer.role], note: the id is a word, path: body}
