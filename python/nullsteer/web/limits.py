"""The server's usual port, and what it refuses to go past."""

USUAL_PORT = 6855
CLIENTS = 16  # on the WebSocket
CONNECTIONS = 200
PASSBANDS = 32
REQUEST_BYTES, SOCKET_MESSAGE_BYTES = 2**16, 2**10
SOCKET_UNREAD_BYTES = 2**20  # since its last whole message
WAITING_REQUESTS = 32
RECORDINGS, RECORDINGS_GB = 1000, 4.0
FREE_BYTES = 200e6  # of the disk, which recordings leave alone
