"""An experiment's factors and conditions as the user types them, and the candidates they give."""
