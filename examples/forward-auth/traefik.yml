# Only members of phpBB's group 8 may open this site. With --login-url, guests are sent there.
# It is for Traefik's file provider.

http:
  routers:
    wiki:
      rule: Host(`wiki.example.org`)
      middlewares: [phpbb-editors]
      service: wiki
    # For --return-to, on the board's own host.
    phpbb-return:
      rule: Host(`forum.example.org`) && Path(`/phpbb-pdp/return`)
      middlewares: [phpbb-return]
      service: phpbb-pdp

  middlewares:
    phpbb-editors:
      forwardAuth:
        address: http://127.0.0.1:50080/forward-auth/group:8,redirect
        # Traefik first drops the visitor's own headers that match, in every spelling, such as Remote_User.
        authResponseHeadersRegex: (?i)^remote
    phpbb-return:
      replacePath:
        path: /return

  services:
    wiki:
      loadBalancer:
        servers: [{ url: 'http://127.0.0.1:3000' }]
    phpbb-pdp:
      loadBalancer:
        servers: [{ url: 'http://127.0.0.1:50080' }]
