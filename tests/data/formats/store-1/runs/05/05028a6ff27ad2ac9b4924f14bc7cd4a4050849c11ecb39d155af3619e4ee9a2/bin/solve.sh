read R < input.txt
echo "R = $R end" > out.txt
