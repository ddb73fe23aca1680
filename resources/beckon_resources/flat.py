"""The virtual home's ground plan, which its chair and its drawing share. y grows downwards."""

ROOMS = {  # name, and left, top, width and height
    "living": ("Living room", (10, 10, 340, 220)),
    "bedroom": ("Bedroom", (350, 10, 240, 220)),
    "kitchen": ("Kitchen", (10, 230, 190, 125)),
    "hall": ("Hall", (200, 230, 260, 125)),
    "bathroom": ("Bathroom", (460, 230, 130, 125)),
}
SEATS = {
    "living": (190, 195),
    "bedroom": (440, 72),
    "kitchen": (45, 295),
    "hall": (288, 252),
    "bathroom": (570, 252),
}
DOORWAYS = ((285, 230, 340, 230), (365, 230, 420, 230), (200, 240, 200, 295), (460, 240, 460, 295))
