<?php
// Who sent this request, and may they post in forum 2? It needs no extension, and nothing of phpBB's.

function pdp(string $rpc, array $request): array
{
    $url = (getenv('PDP_URL') ?: 'http://127.0.0.1:50080') . "/phpbb.acl.v1.$rpc";
    $answer = @file_get_contents($url, false, stream_context_create(['http' => [
        'method' => 'POST',
        'header' => ['Content-Type: application/json', 'Authorization: Bearer ' . getenv('PDP_TOKEN')],
        'content' => json_encode($request, JSON_INVALID_UTF8_SUBSTITUTE),
        'timeout' => 5,
    ]]));
    if ($answer === false) { // An error is neither a yes nor a no, so it stops the page.
        http_response_code(503);
        exit("Permissions cannot be checked now.\n");
    }
    return json_decode($answer, true, 32, JSON_THROW_ON_ERROR);
}

$visitor = [
    'cookie' => $_SERVER['HTTP_COOKIE'] ?? '',
    'ip' => $_SERVER['REMOTE_ADDR'],
    'user_agent' => $_SERVER['HTTP_USER_AGENT'] ?? '',
    'forwarded_for' => $_SERVER['HTTP_X_FORWARDED_FOR'] ?? '',
];
// A Check of f_post is not enough: it knows nothing of locks, bans or a forum's password.
$actions = [['kind' => 'ACTION_KIND_POST', 'id' => 2]];
[$post] = pdp('VisitorService/CanDo', ['visitor' => $visitor, 'actions' => $actions])['results'];
if (!$post['allowed']) {
    http_response_code(403);
    exit("You may not post here.\n");
}

$who = pdp('VisitorService/Identify', ['visitor' => $visitor]);
echo 'Hello, ' . htmlspecialchars($who['username']) . ".\n";
if ($post['needsApproval']) {
    echo "Your post will await approval.\n";
}
