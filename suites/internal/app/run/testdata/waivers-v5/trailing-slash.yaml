# The failures that hdp-conformance found on 2026-12-25. A run with --waivers accepts these, and no other.
# Replace a reason with your own, and remove a waiver when its fault is fixed.
version: 1
waivers:
  - requirement: AUTHZ-SPELLING
    reason: the server gives an account away to a variant of a refused request with valid credentials where the path ends in a slash
    cases:
      - {caller: [plain.system, viewer.both], note: 'the request is for /api/admin/users/{id}/', path: body}
