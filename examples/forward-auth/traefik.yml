# Only members of phpBB's group 8 may open this site. With --login-url, guests are sent there.
# It is for Traefik's file provider.

http:
  routers:
    wiki:
      rule: Host(`wiki.example.org`)
      middlewares: [phpbb-editors]
      service: wiki
    # A browser sends a CORS preflight without cookies. To let those through to a site that answers OPTIONS with
    # headers alone, and never with a page, take "#cors" off the lines below. It is for Traefik 3.
    #cors wiki-preflight:
    #cors   rule: Host(`wiki.example.org`) && Method(`OPTIONS`) && HeaderRegexp(`Access-Control-Request-Method`, `.`)
    #cors   middlewares: [phpbb-anyone]
    #cors   service: wiki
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
    # It lets guests in, and still drops forged headers.
    phpbb-anyone:
      forwardAuth:
        address: http://127.0.0.1:50080/forward-auth/anyone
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
