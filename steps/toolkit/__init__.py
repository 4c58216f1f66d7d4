"""What several families of steps use: moving points, adding columns, points by id."""
