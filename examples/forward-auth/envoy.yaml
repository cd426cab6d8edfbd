# Only members of phpBB's group 8 may open this site. With --login-url, guests are sent there, and do not return.
# It goes in the HTTP connection manager, with a cluster `phpbb_pdp` for the web port.
# Written from Envoy's documentation, and not run.
# To let CORS preflights through, give OPTIONS a route of its own, with ExtAuthzPerRoute's `disabled: true`.

use_remote_address: true
http_filters:
  # Drops the visitor's own identity headers in every spelling, such as Remote_User.
  - name: envoy.filters.http.header_mutation
    typed_config:
      '@type': type.googleapis.com/envoy.extensions.filters.http.header_mutation.v3.HeaderMutation
      mutations:
        request_mutations:
          - remove_on_match: { key_matcher: { prefix: remote } }
  - name: envoy.filters.http.ext_authz
    typed_config:
      '@type': type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthz
      failure_mode_allow: false
      status_on_error: { code: ServiceUnavailable }
      allowed_headers:
        patterns: [{ exact: cookie }, { exact: user-agent }, { exact: x-forwarded-for }]
      http_service:
        server_uri: { uri: 'http://127.0.0.1:50080', cluster: phpbb_pdp, timeout: 3s }
        path_prefix: /forward-auth/group:8,redirect
        authorization_response:
          allowed_upstream_headers:
            patterns: [{ prefix: remote- }]
  - name: envoy.filters.http.router
    typed_config:
      '@type': type.googleapis.com/envoy.extensions.filters.http.router.v3.Router
